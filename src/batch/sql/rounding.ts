// Both databases round what does not fit a column, and say nothing. Here such a value is a bad item.
import { BadItem } from '../errors.ts';
import type { Column } from './database.ts';

export function rounded(text: string, { name, type }: Column, advice: string): BadItem {
  return new BadItem(`"${name}" is ${text}, which a column of type ${type} would round. ${advice}`);
}

export function checkSafeInteger(value: number, { name }: Column): void {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return;
  throw new BadItem(
    `"${name}" is ${value}, which a number may have rounded. Give it as a bigint or a string`,
  );
}
