export default function split({ params: { below, parts } }) {
  const edge = (part) => Math.round((below * part) / parts);
  return Array.from({ length: parts }, (_, part) => ({ from: edge(part), to: edge(part + 1) }));
}
