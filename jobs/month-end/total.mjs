// In pence. A real job would query the ledger for the period.
const BOOKS = { sales: [120_000, 45_050, 9_900], purchases: [30_000, 12_450] };

export default function total({ params, results, log }) {
  log(`Adding up ${params.book} from ${results.period.from} to ${results.period.to}`);
  return BOOKS[params.book].reduce((sum, amount) => sum + amount, 0);
}
