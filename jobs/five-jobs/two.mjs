// Inside the mother. What it returns is stored; what JSON cannot carry goes into `shared`.
export default function ({ shared, log }) {
  const amounts = [12, 30, 58];
  shared.set('format', new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' }));
  log(`two found ${amounts.length} amounts`);
  return { amounts };
}
