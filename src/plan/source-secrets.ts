const SECRETS = /secrets["'\u201d]?\s*:?\s*(\[(?:"[^"\n]*"|[^\]])*|"[^"\n]*")/gi;
const NOTIFY_URLS = /\b(?:webhook|smtp)(?:["'\u201d]\s*:?|\s*:(?!\/))\s*["'“]?([^\s"]*[/@][^\s"]*)/gi;
const VALUE = String.raw`["'\u201d]?[ \t]*:?\s*(?:"((?:[^"\\\r\n]|\\.)+)|([^\s",\]}][^\r\n,}]*))`;

/**
 * Hides the values of a plan's `secrets`, and its `notify` URLs, in a diagnostic, keeping every column in place. It goes by
 * patterns and not by the parsed plan, because the line with the syntax error may be the one with the secret.
 */
export function secretMasker(source: string): (text: string) => string {
  const values = new Set<string>();
  for (const [, list = ''] of source.matchAll(SECRETS)) {
    for (const [name] of list.matchAll(/[\p{L}\p{N}_.-]+/gu)) {
      const assignment = new RegExp(
        String.raw`(?<![\w.])${name.replaceAll('.', '\\.')}(?![\w.])${VALUE}`,
        'g',
      );
      for (const [whole, quoted, bare] of source.matchAll(assignment)) {
        const value = quoted ?? (whole.includes(':') ? bare?.trim() : undefined);
        if (value && !/^(\{\{[^{}]*\}\}|[\s,\]}]+)$/.test(value)) values.add(value);
      }
      if (Object.hasOwn(process.env, name)) values.add(process.env[name] ?? '');
    }
  }
  for (const [, url = ''] of source.matchAll(NOTIFY_URLS)) values.add(url);
  const longestFirst = [...values].sort((a, b) => b.length - a.length);
  return (text) =>
    longestFirst.reduce((rest, value) => rest.replaceAll(value, '*'.repeat(value.length)), text);
}
