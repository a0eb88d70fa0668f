// A job that the test steers: it connects, says who it is, and then evaluates what it is sent.
// It works as a script, behind a command, and as a module.
const { connect } = require('node:net');
const { createInterface } = require('node:readline');

function serve(context) {
  const env = context?.env ?? process.env;
  const socket = connect(env.PUPPET_SOCKET);
  const send = (value) => new Promise((sent) => socket.write(`${JSON.stringify(value ?? null)}\n`, sent));
  void send({
    job: process.argv[2] === '--as' ? process.argv[3] : env.MGP_JOB,
    attempt: Number(env.MGP_ATTEMPT),
    pid: process.pid,
  });
  return new Promise((resolve) => {
    const finish = (result) => {
      socket.end();
      resolve(result);
    };
    createInterface({ input: socket }).on('line', async (line) => {
      // oxlint-disable-next-line no-implied-eval -- the orders are the test's own
      const order = new Function(
        'context',
        'finish',
        'require',
        `return (async () => ${JSON.parse(line)})()`,
      );
      const value = await order(context, finish, require);
      if (socket.writable) await send(value);
    });
    socket.on('error', () => {});
  });
}

module.exports = serve;
if (require.main === module) void serve();
