// A `plan` job is this module, behind the same gate as any other.
module.exports = (context) => require('./load-cli.cjs').runNestedPlan(context);
