const SALES = { north: [120, 80], south: [45, 30, 25] };

export default function ({ params }) {
  const sales = SALES[params.region];
  if (!sales) throw new Error(`There is no region named ${params.region}`);
  return { total: sales.reduce((sum, amount) => sum + amount) };
}
