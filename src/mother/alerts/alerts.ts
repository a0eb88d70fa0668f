// A mother's alerts. She loads this file only when she meets a plan with `notify`.
import { Failure, messageOf } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import type { RunSetting } from '../../launch/launcher.ts';
import type { Plan } from '../../plan/plan.ts';
import { failed, missed, type Raised } from '../../report/alerts/alert.ts';
import { Courier } from '../../report/alerts/courier.ts';
import { postDailyReports } from '../../report/alerts/daily.ts';
import { dispatch } from '../../report/alerts/errand.ts';
import { raise } from '../../report/alerts/raise.ts';
import { addressOf, type NotifyingPlan, receiversOf, type Sender } from '../../report/alerts/receivers.ts';
import { printable } from '../../report/log-text.ts';
import type { Opening } from '../../report/narration.ts';
import type { RunRecord } from '../../run/records.ts';
import { type Run, scopeOfRun } from '../../run/run.ts';
import { countOf } from '../../run/words.ts';
import type { Queries } from '../../sqlite.ts';
import { countFailure } from '../../store/alerted.ts';
import type { Write } from '../../store/store.ts';
import type { Cancel } from '../../time/clock.ts';
import { type Duration, SECOND } from '../../time/units.ts';
import type { Mother } from '../mother.ts';
import { RunWatch } from './run-watch.ts';
import { senderOf } from './sender.ts';

/** How long she stays for what is unsent: when her work is done, and when she has been told to go. */
const PATIENCE: Duration = 10 * SECOND;
const HASTY_PATIENCE: Duration = 2 * SECOND;

interface Desk {
  /** As she last saw the plan, so that a mended address serves earlier alerts too. */
  sender: Sender;
  readonly courier: Courier;
  cancelReportAlarm?: Cancel;
}

export class Alerts {
  readonly #mother: Mother;
  readonly #desks = new Map<number, Desk>();
  readonly #watches = new Map<number, RunWatch>();
  readonly #writes = new Set<Promise<void>>();
  readonly #warnings = new Set<string>();
  #closing: AbortController | undefined;

  constructor(mother: Mother) {
    this.#mother = mother;
    mother.on('closed', ({ record }) => {
      this.#watches.get(record.id)?.end();
      this.#watches.delete(record.id);
    });
  }

  watch(run: Run, setting: RunSetting, how: Opening): RunWatch | undefined {
    const { plan, record, env } = run;
    if (record.parent) {
      // This mother is the job, so waiting for a receiver here would delay it.
      this.#mother.notice(
        'info',
        `The "notify" of ${printable(plan.label)} is not used: the plan above it does the alerting.`,
      );
      return undefined;
    }
    const scope = { ...scopeOfRun(record), env, result: () => undefined };
    // A recovered run has the plan as it once was, which must not displace the plan as it is.
    if (how !== 'recovered' || !this.#desks.has(record.planId))
      this.#serve(record.planId, { plan, scope, secrets: setting.secrets });
    const watch = new RunWatch(run, setting, {
      clock: this.#mother.clock,
      raise: (queries, raised) => this.#raise(queries, plan, record.planId, raised),
      store: (write) => this.#store(write),
    });
    this.#watches.set(record.id, watch);
    return watch;
  }

  /** A schedule has alerts and reports to send between its runs, and before the first. */
  keepSchedule(planId: number, scheduled: { plan: Plan; params: JsonObject } | undefined): void {
    if (this.#closing) return;
    const known = this.#desks.get(planId);
    known?.cancelReportAlarm?.();
    if (!scheduled || (!known && scheduled.plan.notify.length === 0)) return;
    this.#serve(planId, senderOf(scheduled.plan, scheduled.params, known?.sender.scope.env));
  }

  /** In the transaction that stores a slot as not run. */
  async notRun(queries: Queries, run: RunRecord, plan: Plan): Promise<void> {
    const { clock, store } = this.#mother;
    const { secrets } = this.#desks.get(run.planId)?.sender ?? senderOf(plan, {});
    const occasion = { run, now: clock.now(), zone: plan.timezone, folder: store.folderOf(run.id), secrets };
    if (run.status === 'failed') {
      await countFailure(queries, run.planId);
      await this.#raise(queries, plan, run.planId, failed(occasion, []));
    } else if (run.reason === 'missed' || run.reason === 'overlap') {
      await this.#raise(queries, plan, run.planId, missed(occasion));
    }
  }

  async close(isHasty: boolean): Promise<void> {
    const closing = (this.#closing = new AbortController());
    const patience = isHasty ? HASTY_PATIENCE : PATIENCE;
    const deadline = this.#mother.clock.now() + patience;
    const timer = setTimeout(() => closing.abort(), patience);
    for (const watch of this.#watches.values()) watch.end();
    for (const desk of this.#desks.values()) desk.cancelReportAlarm?.();
    await Promise.all(this.#writes);
    const finish = async ({ courier, sender }: Desk): Promise<void> => {
      const waiting = await courier.finish(deadline, closing.signal);
      const what = `Messages to ${countOf(waiting, 'receiver')} are still unsent`;
      if (waiting > 0)
        this.#warn(sender.plan, `${what}. The plan's next start tries again; \`mgp alerts\` lists them.`);
    };
    await Promise.all([...this.#desks.values()].map(finish));
    clearTimeout(timer);
  }

  /** Cuts short a `close` that is under way. */
  hurry(): void {
    this.#closing?.abort();
  }

  #serve(planId: number, sender: Sender): void {
    const { store, clock } = this.#mother;
    const desk: Desk = this.#desks.get(planId) ?? {
      sender,
      courier: new Courier({
        store,
        planId,
        clock,
        send: (parcel, cutOff) => dispatch(parcel, desk.sender, store.dir, cutOff),
        warn: (text) => this.#warn(desk.sender.plan, text),
      }),
    };
    desk.sender = sender;
    this.#desks.set(planId, desk);
    this.#checkAddresses(sender);
    if (sender.plan.notify.some(({ report }) => report)) this.#postReports(planId, desk);
  }

  /** Now, and not in the night when the first alert needs them. */
  #checkAddresses({ plan, scope }: Sender): void {
    for (const receiver of receiversOf(plan)) {
      try {
        addressOf(receiver, scope);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        const text = `Nothing can be sent to ${receiver.name}: ${error.message}`;
        if (!this.#warnings.has(plan.path + text)) this.#warn(plan, text);
        this.#warnings.add(plan.path + text);
      }
    }
  }

  #postReports(planId: number, desk: Desk): void {
    const { clock } = this.#mother;
    this.#store(async (queries) => {
      const next = await postDailyReports(queries, desk.sender.plan, planId, clock.now());
      desk.courier.wake();
      desk.cancelReportAlarm?.();
      if (!this.#closing && next < Infinity)
        desk.cancelReportAlarm = clock.at(next, () => this.#postReports(planId, desk));
    });
  }

  async #raise(queries: Queries, plan: Plan, planId: number, raised: Raised): Promise<void> {
    await raise(queries, plan, planId, raised);
    this.#desks.get(planId)?.courier.wake();
  }

  #store(write: Write): void {
    const stored = this.#mother.store
      .transaction(write)
      .catch((error: unknown) =>
        this.#mother.notice('warn', `An alert could not be stored: ${messageOf(error)}`),
      )
      .finally(() => this.#writes.delete(stored));
    this.#writes.add(stored);
  }

  #warn({ label }: NotifyingPlan, text: string): void {
    this.#mother.notice('warn', `${printable(label)}: ${text}`);
  }
}
