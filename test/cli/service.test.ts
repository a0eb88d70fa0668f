import { chmodSync, existsSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { findTool } from '../../scripts/test-servers.mjs';
import { MGP, sandbox } from '../support/sandbox.ts';

const ODD = `a b %n $HOME \${X} "q" 'r' & <s> \\t; é`;
const PLAN = {
  name: 'night ly',
  params: { note: '' },
  schedule: { every: '1h' },
  jobs: { work: { command: ['true'] } },
};
const analyze = findTool('systemd-analyze');
const python = findTool('python3');

async function deployed() {
  const box = await sandbox({ 'v1/plan.json': PLAN });
  symlinkSync('v1', box.path(ODD));
  const args = [`${ODD}/plan.json`, `note=${ODD}\nExecStartPost=/bin/false`];
  const argv = [
    process.execPath,
    MGP,
    'start',
    '--keep-jobs',
    '--state',
    box.path('state'),
    box.path(args[0]),
    args[1],
  ];
  return { box, args, argv };
}

test.skipIf(!analyze)('systemd accepts the unit, and reads the words as they were typed', async () => {
  const { box, args, argv } = await deployed();
  const { stdout } = await box.mgp('service', 'install', ...args, '--print', '--platform', 'systemd');
  expect(stdout).toContain(`\nUser=${userInfo().username}\n`);
  box.write({ 'mgp-test.service': stdout });
  const verify = (env) =>
    box.spawn([analyze, 'verify', '--man=no', box.path('mgp-test.service')], { env }).ended;
  expect(await verify({})).toMatchObject({ exitCode: 0, stderr: '' });

  // Its dump quotes the command for a shell, and `$$` becomes `$` only as the service starts.
  const dump = (await verify({ SYSTEMD_LOG_LEVEL: 'debug' })).stdout;
  const line = /Command Line: (.*mgp\.cjs.*)/.exec(dump)[1];
  const words = [...line.matchAll(/"((?:[^"\\]|\\.)*)"|(\S+)/g)].map(([, quoted, bare]) =>
    (bare ?? quoted.replace(/\\(.)/g, (_, escaped) => (escaped === 'n' ? '\n' : escaped))).replaceAll(
      '$$',
      '$',
    ),
  );
  expect(words).toEqual(argv);
  expect(dump).toMatch(/KillMode: process/);
});

test.skipIf(!python)('the plist parses to the same words', async () => {
  const { box, args, argv } = await deployed();
  box.write({
    'mgp.plist': (await box.mgp('service', 'install', ...args, '--print', '--platform', 'launchd')).stdout,
  });
  const read = `import json, plistlib; print(json.dumps(plistlib.load(open('mgp.plist', 'rb'))))`;
  expect(JSON.parse((await box.spawn([python, '-c', read]).ended).stdout)).toMatchObject({
    Label: 'mgp.night-ly',
    ProgramArguments: argv,
    UserName: userInfo().username,
    AbandonProcessGroup: true,
  });
});

test('under launchd, a bad plan exits 0, so that it is not started again', async () => {
  const box = await sandbox({ 'plan.json': '{' });
  expect((await box.mgp('start', 'plan.json', { env: { MGP_UNDER_LAUNCHD: '1' } })).exitCode).toBe(0);
});

test('a definition holds no secret', async () => {
  const box = await sandbox({
    'plan.json': { ...PLAN, env: { KEY: '{{params.note}}' }, secrets: ['KEY', 'TOKEN'] },
  });
  const print = (...args) =>
    box.mgp('service', 'install', 'plan.json', '--print', ...args, { env: { TOKEN: 'hunter2' } });
  expect(await print()).toMatchObject({ exitCode: 0, stdout: expect.not.stringContaining('hunter2') });
  expect(await print('note=swordfish')).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: expect.stringContaining('holds a secret'),
  });
});

test('install, status and uninstall tell the service manager, here a stand-in', async () => {
  const box = await sandbox({ 'plan.json': PLAN, 'bin/systemctl': '#!/bin/sh\necho "$*" | tee -a told' });
  chmodSync(box.path('bin/systemctl'), 0o755);
  const env = { PATH: `${box.path('bin')}:${process.env.PATH}`, XDG_CONFIG_HOME: box.path('config') };
  const service = (...args) => box.mgp('service', ...args, '--user', '--platform', 'systemd', { env });
  const unit = 'mgp-night-ly.service';

  expect((await service('install', 'plan.json')).exitCode).toBe(0);
  expect(box.read(`config/systemd/user/${unit}`)).toContain('WantedBy=default.target');
  expect((await service('status', 'plan.json')).stdout).toBe(`--user status --no-pager ${unit}\n`);
  await service('uninstall', '--name', 'night-ly');
  expect(existsSync(box.path(`config/systemd/user/${unit}`))).toBe(false);
  expect(box.read('told').match(/(?<=--user )\S+/g)).toEqual([
    'daemon-reload',
    'enable',
    'restart',
    'status',
    'disable',
    'daemon-reload',
  ]);
  expect((await service('status', 'plan.json')).stderr).toContain('is not installed');
});
