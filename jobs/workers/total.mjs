export default function total({ params, results, log }) {
  const primes = results.count.reduce((sum, each) => sum + each, 0);
  log(`There are ${primes} primes below ${params.below}.`);
  return primes;
}
