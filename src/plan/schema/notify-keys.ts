import type { Email, Notification } from '../plan.ts';
import { referencesIn } from '../template.ts';
import { filled, key, oneOrMany, section } from './structures.ts';
import { converted, keyword, type Schema, timeOfDay, word, written } from './values.ts';

/** The message leaves the value out, since such URLs hold tokens and passwords. */
function url(scheme: string): Schema<string> {
  return written('URL', `${scheme}s://example.com`, (value, refuse) => {
    const isUrl = URL.canParse(value) && [`${scheme}:`, `${scheme}s:`].includes(new URL(value).protocol);
    // The copy of a plan that is stored with a run has a mask in its place.
    return isUrl || value.startsWith('[secret:') || referencesIn(value).length > 0
      ? value
      : refuse(`expected a URL that begins with ${scheme}:// or ${scheme}s://`);
  });
}

function email(): Schema<Email> {
  const address = converted(word, (value, refuse) =>
    /^[^\r\n]+@[^\r\n]+$/.test(value) || referencesIn(value).length > 0
      ? value
      : refuse('expected an email address'),
  );

  return section(
    {
      smtp: key(url('smtp'), 'The mail server, such as `smtps://user:password@host`.'),
      from: key(address, 'The sender.'),
      to: key(filled(oneOrMany(address)), 'The recipients.'),
    },
    ['smtp', 'from', 'to'],
  ) as Schema<Email>;
}

export function notifySchema(): Schema<Notification[]> {
  const notification = section({
    on: key(
      oneOrMany(keyword(['failed', 'overdue', 'missed', 'skippedItems', 'recovered'])),
      'The events that send an alert. Default: `failed`, or none if there is a `report`.',
    ),
    webhook: key(url('http'), 'Where to post alerts as JSON.'),
    email: key(email(), 'Where to mail them.'),
    report: key(timeOfDay, "When to send the daily report, in the plan's zone."),
  });

  return oneOrMany(
    converted(notification, ({ on, webhook, email, report }, refuse): Notification => {
      if (!webhook && !email) return refuse('say where to send it, with "webhook" or "email"');
      return { on: on ?? (report ? [] : ['failed']), webhook, email, report };
    }),
  );
}
