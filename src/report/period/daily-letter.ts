import { hostname } from 'node:os';
import type { Secrets } from '../../launch/secrets.ts';
import { countOf } from '../../run/words.ts';
import type { Period } from '../../store/period.ts';
import { listPlans } from '../../store/plans.ts';
import { Store } from '../../store/store.ts';
import { dateIn } from '../../time/zone.ts';
import type { Letter } from '../alerts/letter.ts';
import type { Sender } from '../alerts/receivers.ts';
import { printable } from '../log-text.ts';
import { CONCERNS, type PeriodReport, type PlanFigures } from './figures.ts';
import { htmlOf } from './html.ts';
import { periodReport } from './period-report.ts';
import { periodInWords, verdictOf } from './tables.ts';
import { workbookOf } from './workbook.ts';

const MOST_LINES = 20;

/** It covers every plan of the state folder, so that it tells of one whose mother is dead. */
export async function dailyLetter(
  stateDir: string,
  period: Period,
  id: string,
  { plan, secrets }: Sender,
): Promise<Letter> {
  const zone = plan.timezone;
  const store = await Store.open(stateDir);
  const draw = async (): Promise<PeriodReport> =>
    periodReport(store, await listPlans(store), period, Date.now());
  const report = masked(await draw().finally(() => store.close()), secrets);

  const host = hostname();
  const headline = `Daily report: ${verdictOf(report).replace(/^N/, 'n')}`;
  const concerns = report.attention.map(
    (concern) => `${CONCERNS[concern.kind]}: ${concern.plan}: ${concern.text}`,
  );
  return {
    id,
    headline,
    lines: [
      ...paragraph(concerns),
      ...paragraph(report.plans.map(sentenceOf)),
      `On ${host}, ${periodInWords(report, zone)}.`,
    ],
    data: { event: 'report', plan: secrets.mask(plan.label), headline, host, report },
    enclosures: async () => ({
      html: htmlOf(report, zone, 'mail'),
      attachments: [
        { filename: `mgp-report-${dateIn(period.to, zone)}.xlsx`, content: await workbookOf(report, zone) },
      ],
    }),
  };
}

function sentenceOf({ plan, expected, made, succeeded, failed }: PlanFigures): string {
  return `${plan}: ${countOf(made, 'run')}${expected === null ? '' : ` (${expected} expected)`}, ${succeeded} succeeded, ${failed} failed`;
}

function paragraph(lines: readonly string[]): string[] {
  const rest = lines.length > MOST_LINES ? [`… and ${lines.length - MOST_LINES} more`] : [];
  return lines.length === 0 ? [] : [...lines.slice(0, MOST_LINES).map(printable), ...rest, ''];
}

/** Each run's own secrets were masked as it was stored. Another plan's run may have come across this one's. */
function masked(report: PeriodReport, secrets: Secrets): PeriodReport {
  const mask = <Text extends string | null>(text: Text): Text => secrets.mask(text);
  return {
    ...report,
    attention: report.attention.map((each) => ({
      ...each,
      plan: mask(each.plan),
      job: mask(each.job),
      text: mask(each.text),
    })),
    plans: report.plans.map((each) => ({
      ...each,
      plan: mask(each.plan),
      path: mask(each.path),
      jobs: each.jobs.map((job) => ({ ...job, job: mask(job.job) })),
    })),
  };
}
