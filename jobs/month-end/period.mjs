// `firstDueAt` reaches back to the first run that has not succeeded, so a month that failed is closed too.
export default function period({ run }) {
  const monthOf = (time) => new Date(time).toISOString().slice(0, 7);
  return { from: monthOf(run.firstDueAt), to: monthOf(run.dueAt) };
}
