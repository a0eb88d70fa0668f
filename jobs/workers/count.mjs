import { hostname } from 'node:os';

function isPrime(number) {
  for (let divisor = 2; divisor * divisor <= number; divisor += 1) if (number % divisor === 0) return false;
  return number > 1;
}

export default function count({ item: { from, to }, log, progress }) {
  let primes = 0;
  for (let number = from; number < to; number += 1) {
    if (isPrime(number)) primes += 1;
    if (number % 10_000 === 0) progress(number - from, to - from);
  }
  log(`${primes} primes from ${from} to ${to}, counted on ${hostname()}`);
  return primes;
}
