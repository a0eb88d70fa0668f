import { messageOf } from '../../failure.ts';
import type { Unchecked } from '../../job-context.ts';
import { checkKeys, type Path } from '../arguments.ts';
import { parseExactly } from '../exact.ts';
import { type Reader, Unreadable } from './reader.ts';
import { byLine, recordReader, TEXT_OPTIONS, textFileOf, type TextOptions } from './records.ts';

/** One item for each line of JSON. An integer beyond 2^53 is a bigint, and a decimal that would be rounded a string. */
export function jsonlReader<Item = Unchecked>(path: Path, options: TextOptions = {}): Reader<Item> {
  checkKeys('jsonlReader', options, TEXT_OPTIONS);
  const parse = byLine((line) => {
    try {
      return parseExactly(line) as Item;
    } catch (error) {
      return new Unreadable(`it is not JSON: ${messageOf(error)}`, line);
    }
  });
  return recordReader(textFileOf('jsonlReader', path, options), {
    kind: 'a JSON Lines file',
    begin: async () => null,
    parser: () => parse,
  });
}
