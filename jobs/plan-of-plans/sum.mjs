// A `plan` job's result maps the inner jobs to theirs; with `each` there is one such map an item.
export default function ({ results }) {
  return results.close.reduce((sum, { sales }) => sum + sales.total, 0);
}
