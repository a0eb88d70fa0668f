// The process that sends one mail or one daily report for a mother.
import { runErrand } from '../src/report/alerts/errand.ts';

void runErrand();
