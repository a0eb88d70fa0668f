import { type Node, parseTree } from 'jsonc-parser';

type Locate = (path: readonly PropertyKey[], onKey?: boolean) => number;

/**
 * Finds where a path stands in the source, or the nearest place to it. Positions are not kept while a
 * plan is read: most plans have no mistake, and a large one would pay for them in memory.
 */
export function locator(source: string): Locate {
  let root: Node | undefined;
  const indexes = new Map<Node, Map<string, Node>>();

  function childOf(node: Node | undefined, step: PropertyKey): Node | undefined {
    if (node?.type === 'array') return typeof step === 'number' ? node.children?.[step] : undefined;
    if (node?.type !== 'object') return undefined;
    let index = indexes.get(node);
    if (!index) indexes.set(node, (index = indexOf(node)));
    return typeof step === 'number'
      ? node.children?.[step]?.children?.[1]
      : (index.get(String(step)) ?? index.get(String(step).toLowerCase()));
  }

  return (path, onKey) => {
    root ??= parseTree(source, undefined, { allowTrailingComma: true });
    let node = root;
    for (const [depth, step] of path.entries()) {
      const inherited = depth >= 2 && path[0] === 'jobs';
      const child =
        childOf(node, step) ??
        (inherited ? path.slice(2, depth + 1).reduce(childOf, childOf(root, 'defaults')) : undefined);
      if (!child) return node?.offset ?? 0;
      node = child;
    }
    return (onKey && node?.parent?.type === 'property' ? node.parent.offset : node?.offset) ?? 0;
  };
}

/** By each key as typed and, where that is free, in lower case. */
function indexOf(object: Node): Map<string, Node> {
  const index = new Map<string, Node>();
  for (const property of object.children ?? []) {
    const [key, value] = property.children ?? [];
    if (!key || !value) continue;
    const name = String(key.value);
    index.set(name, value);
    if (!index.has(name.toLowerCase())) index.set(name.toLowerCase(), value);
  }
  return index;
}
