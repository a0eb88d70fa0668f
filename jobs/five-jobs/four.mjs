// Inside the mother, however two has ended, and only with job4=1.
export default function ({ results, shared }) {
  const format = shared.get('format');
  return results.two?.amounts.map((amount) => format?.format(amount) ?? amount) ?? [];
}
