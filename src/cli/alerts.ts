import { randomUUID } from 'node:crypto';
import { Failure } from '../failure.ts';
import { senderOf } from '../mother/alerts/sender.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import { testAlert } from '../report/alerts/alert.ts';
import { letterOf } from '../report/alerts/letter.ts';
import { contentOf } from '../report/alerts/parcel.ts';
import { receiversOf } from '../report/alerts/receivers.ts';
import { send } from '../report/alerts/send.ts';
import { printable } from '../report/log-text.ts';
import { listParcels, type Parcel } from '../store/outbox.ts';
import { listPlans } from '../store/plans.ts';
import { type Instant, isoOf } from '../time/units.ts';
import { formatToSecond } from '../time/zone.ts';
import { asTyped, plansNamed, withStore } from './arguments.ts';
import { type Define, examples, positiveInteger, type StateOption, stateOption } from './command.ts';
import { complain, print, printJson } from './terminal/output.ts';
import { type Cell, LOOKS, paint, tabulate, terminalWidth } from './terminal/text.ts';

interface ListOptions extends StateOption {
  readonly json?: boolean;
  readonly limit: number;
}

const STATUS_LOOKS = {
  sent: LOOKS.succeeded,
  held: LOOKS.waiting,
  pending: LOOKS.interrupted,
  abandoned: LOOKS.failed,
};

interface Listed {
  readonly id: string;
  readonly plan: string;
  readonly receiver: string;
  readonly event: string;
  readonly headline: string;
  readonly count: number;
  readonly since: string;
  readonly status: keyof typeof STATUS_LOOKS;
  readonly tries: number;
  readonly trouble: string | null;
}

export const define: Define = (command, exitWith) => {
  command
    .summary('list alerts, or send a test')
    .description('Lists the alerts and daily reports that plans have raised, or sends a test alert.')
    .addHelpText(
      'after',
      examples(
        ['mgp alerts', 'see what was sent, and what was not'],
        ['mgp alerts test plan.json', "try a plan's receivers"],
      ),
    );
  command
    .command('list', { isDefault: true })
    .description('list messages, newest first, with what became of each')
    .argument('[plan]', 'a plan file or name (default: all)')
    .option('--json', 'print them as JSON')
    .option('--limit <n>', 'at most this many', positiveInteger, 30)
    .addOption(stateOption())
    .action(list);
  command
    .command('test')
    .description('send a test alert to each receiver in a plan\'s "notify", once, and store nothing')
    .argument('<plan>', 'a plan file')
    .argument('[params...]', 'as key=value')
    .action(async (path: string, assignments: string[]) => exitWith((await test(path, assignments)) ? 0 : 1));
};

function list(word: string | undefined, options: ListOptions): Promise<void> {
  return withStore(options, async (store) => {
    const plans = word === undefined ? await listPlans(store) : await plansNamed(store, word);
    const labels = new Map(plans.map(({ id, label }) => [id, label]));
    const parcels = await listParcels(store, [...labels.keys()], options.limit);
    const listed = parcels.map((parcel) => listedOf(parcel, labels.get(parcel.planId) ?? '', Date.now()));
    if (options.json) return printJson(listed);
    if (listed.length === 0) return print(`There is no alert in ${store.dir}.`);
    const heading = ['RAISED', 'TO', 'STATUS', ''].map((text): Cell => ({ text, style: 'dim' }));
    const [top = '', ...lines] = tabulate([{}, {}, {}, {}], [heading, ...listed.map(rowOf)], terminalWidth());
    const troubles = listed.map(({ trouble }) => (trouble ? [paint('dim', `  ${trouble}`)] : []));
    print(top, ...lines.flatMap((line, index) => [line, ...(troubles[index] ?? [])]));
  });
}

function listedOf(parcel: Parcel, plan: string, now: Instant): Listed {
  const { uuid, receiver, count, since, sentAt, nextAt, dueAt, tries, trouble } = parcel;
  const content = contentOf(parcel);
  const headline = content.event === 'report' ? `${printable(plan)}: the daily report` : content.headline;
  const status = sentAt !== null ? 'sent' : nextAt === null ? 'abandoned' : dueAt > now ? 'held' : 'pending';
  return {
    id: uuid,
    plan,
    receiver,
    event: content.event,
    headline,
    count,
    since: isoOf(since),
    status,
    tries,
    trouble,
  };
}

function rowOf({ since, receiver, status, count, headline }: Listed): Cell[] {
  const { sign, style } = STATUS_LOOKS[status];
  return [
    { text: formatToSecond(Date.parse(since), undefined) },
    { text: receiver },
    { text: `${sign} ${status}`, style },
    { text: count > 1 ? `(${count} in one) ${headline}` : headline },
  ];
}

/** Whether every receiver took it. */
async function test(path: string, assignments: readonly string[]): Promise<boolean> {
  const plan = await loadPlan(asTyped(path));
  const { params, warnings } = resolveParams(plan, parseAssignments(assignments));
  complain(...plan.warnings, ...warnings);
  if (plan.notify.length === 0)
    throw new Failure('usage', `${plan.path} has no "notify", so there is nobody to alert.`);
  const sender = senderOf(plan, params, null);
  const now = Date.now();
  const alert = testAlert(sender.secrets.mask(plan.label), now);
  const outcomes = receiversOf(plan).map(async (receiver) => {
    const letter = letterOf(alert, { uuid: randomUUID(), count: 1, since: now }, plan.timezone);
    const { trouble } = await send(letter, receiver, sender);
    const { sign, style } = trouble === null ? LOOKS.succeeded : LOOKS.failed;
    print(`${paint(style, sign)} ${receiver.name}: ${trouble ?? 'sent'}`);
    return trouble === null;
  });
  return (await Promise.all(outcomes)).every(Boolean);
}
