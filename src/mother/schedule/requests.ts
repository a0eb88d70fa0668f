// What a mother with schedules does for other commands.
import { Failure, messageOf } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { resolveParams } from '../../plan/params.ts';
import type { Instant } from '../../time/units.ts';
import { beginRun } from '../begin.ts';
import type { Mother, Taken } from '../mother.ts';
import { type Resume, resumeRun } from '../resume.ts';
import { beginBackfill, type Omission } from './backfill.ts';
import type { Post } from './post.ts';
import type { Request } from './scheduler.ts';
import type { Claimed } from './watched-plan.ts';

/** A run that takes its turn whatever `overlap` says. `params` go over those that the mother was given. */
export type Wish = { readonly params: JsonObject } & (
  | { readonly kind: 'once'; readonly origin: string }
  | { readonly kind: 'backfill'; readonly dueAt: Instant; readonly again: boolean }
  | ({ readonly kind: 'resume' } & Resume)
);

export type Triggered =
  | { readonly outcome: 'begun' | 'skipped'; readonly run: number }
  | { readonly outcome: 'queued'; readonly run: null };

export function serveSchedules(mother: Mother, postOf: (planId: number) => Promise<Post | undefined>): void {
  async function requirePost(planId: number): Promise<{ post: Post; claimed: Claimed }> {
    const post = await postOf(planId);
    const claimed = await post?.scheduler.look().then(() => post.scheduled());
    if (post && claimed) return { post, claimed };
    throw new Failure(
      'taken',
      `The mother that has this plan (pid ${process.pid}) keeps no schedule for it.`,
    );
  }

  mother.control.handle('reconsider', async ({ planId }) => {
    await (await requirePost(planId)).post.scheduler.reconsider();
    return true;
  });

  mother.control.handle('queue', async ({ planId, wish }, gone) => {
    const { post, claimed } = await requirePost(planId);
    withParams(claimed, wish.params);
    return new Promise((resolve, reject) => {
      const make = (latest: Claimed): Promise<Taken | Omission> => grant(mother, latest, wish);
      void post.scheduler.ask(requestFor(post, wish.kind, make, { resolve, reject }), gone);
    });
  });

  mother.control.handle('trigger', async ({ planId, params, origin }) => {
    const { post, claimed } = await requirePost(planId);
    withParams(claimed, params);
    return new Promise<Triggered>((answer, refuse) => {
      let isQueued = false;
      const make = (latest: Claimed): Promise<Taken> =>
        beginRun(mother, latest.plan, { ...withParams(latest, params), origin });
      const request = requestFor(post, origin, make, {
        resolve: (run) => answer({ outcome: 'begun', run: Number(run) }),
        reject: (error) =>
          isQueued ? mother.notice('error', `A trigger came to nothing: ${messageOf(error)}`) : refuse(error),
      });
      const settle = async (isAdmitted: boolean): Promise<void> => {
        isQueued = isAdmitted;
        // This changes nothing if the run has begun already.
        answer(
          isAdmitted
            ? { outcome: 'queued', run: null }
            : { outcome: 'skipped', run: (await post.recordOverlap(origin)).id },
        );
      };
      post.scheduler.trigger(request).then(settle).catch(refuse);
    });
  });
}

function withParams(claimed: Claimed, given: JsonObject): Claimed {
  return { ...claimed, params: resolveParams(claimed.plan, { ...claimed.params, ...given }).params };
}

function grant(mother: Mother, latest: Claimed, wish: Wish): Promise<Taken | Omission> {
  const claimed = withParams(latest, wish.params);
  const { plan, planId, params } = claimed;
  switch (wish.kind) {
    case 'once':
      return beginRun(mother, plan, { planId, params, origin: wish.origin });
    case 'backfill':
      return beginBackfill(mother, claimed, wish);
    case 'resume':
      return resumeRun(mother, plan, { ...wish, params });
  }
}

function requestFor(
  post: Post,
  origin: string,
  make: (latest: Claimed) => Promise<Taken | Omission>,
  asker: { resolve(run: number | Omission): void; reject(error: unknown): void },
): Request {
  return {
    origin,
    refuse: (failure) => asker.reject(failure),
    async begin() {
      try {
        const made = await make(post.claimed);
        const run = typeof made === 'string' ? undefined : await post.drive(made);
        asker.resolve(typeof made === 'string' ? made : made.run.record.id);
        return run;
      } catch (error) {
        asker.reject(error);
        return undefined;
      }
    },
  };
}
