import { address, amend, type Query, withQuery } from '../client/address.ts';

/** What belonged to the job that was shown before. */
const FORGOTTEN: Query = { attempt: null, q: null, at: null, tab: null };

export function choose(job: string): void {
  amend({ ...FORGOTTEN, job });
}

/** Makes a link choose a job in place, while it can still be copied or opened in another tab. */
export function choosing(
  job: string,
  chosen: string,
): { href: string; 'aria-current': boolean; onClick: (event: MouseEvent) => void } {
  return {
    href: withQuery(`#${address.value.path}`, { job }),
    'aria-current': job === chosen,
    onClick(event) {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      choose(job);
      // On a narrow screen it lies above the graph and the timeline.
      if (matchMedia('(width < 1000px)').matches) document.querySelector('.job')?.scrollIntoView();
    },
  };
}
