// Whom a plan's `notify` names. Addresses are filled in only in memory, as a message is sent.
import { Failure } from '../../failure.ts';
import type { Secrets } from '../../launch/secrets.ts';
import type { Email, Notification, Plan, Template } from '../../plan/plan.ts';
import { render, type Scope } from '../../plan/template.ts';

export type Receiver = Pick<Notification, 'on' | 'report'> & {
  /** Its place in the plan, such as `notify.0.webhook`. A mended address thus gets what the wrong one did not. */
  readonly name: string;
} & ({ readonly webhook: Template } | { readonly email: Email });

export type Address =
  | { readonly kind: 'webhook'; readonly url: URL }
  | { readonly kind: 'email'; readonly url: URL; readonly from: string; readonly to: readonly string[] };

export type NotifyingPlan = Pick<Plan, 'label' | 'path' | 'timezone' | 'notify'>;

/** All that sending needs to know of a plan. */
export interface Sender {
  readonly plan: NotifyingPlan;
  readonly scope: Scope;
  readonly secrets: Secrets;
}

export function receiversOf({ notify }: NotifyingPlan): Receiver[] {
  return notify.flatMap(({ on, report, webhook, email }, index) => [
    ...(webhook === undefined ? [] : [{ name: `notify.${index}.webhook`, on, report, webhook }]),
    ...(email === undefined ? [] : [{ name: `notify.${index}.email`, on, report, email }]),
  ]);
}

/** Throws a Failure, which never quotes a URL. */
export function addressOf(receiver: Receiver, scope: Scope): Address {
  if ('webhook' in receiver) return { kind: 'webhook', url: urlOf(receiver.webhook, 'http', scope) };
  const { smtp, from, to } = receiver.email;
  return {
    kind: 'email',
    url: checkOptions(urlOf(smtp, 'smtp', scope)),
    from: mailboxOf(from, scope),
    to: to.map((each) => mailboxOf(each, scope)),
  };
}

function urlOf(template: Template, scheme: string, scope: Scope): URL {
  const url = URL.parse(render(template, scope));
  if (url?.hostname && [`${scheme}:`, `${scheme}s:`].includes(url.protocol)) return url;
  throw new Failure('usage', `its address is not a URL that begins with ${scheme}:// or ${scheme}s://`);
}

// nodemailer takes any of its options from a URL, and some of them run a program or print the password.
const SMTP_OPTION = /^(requireTLS|ignoreTLS|name|authMethod|tls\.\w+)$/;

function checkOptions(url: URL): URL {
  if ([...url.searchParams.keys()].every((key) => SMTP_OPTION.test(key))) return url;
  throw new Failure('usage', 'its URL may set only requireTLS, ignoreTLS, name, authMethod and tls.*');
}

function mailboxOf(template: Template, scope: Scope): string {
  const mailbox = render(template, scope);
  if (/^\P{Cc}+@\P{Cc}+$/u.test(mailbox)) return mailbox;
  throw new Failure('usage', `${JSON.stringify(template)} does not give an email address`);
}
