export default function post({ results }) {
  return { balance: (results.sales - results.purchases) / 100 };
}
