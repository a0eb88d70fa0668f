// Where the graph's boxes and arrows go, left to right.
import { Graph, layout, type Point } from '@dagrejs/dagre';
import type { JobNode } from '../../api/shapes.ts';

export const BOX = { width: 164, height: 46 };
const GAP = { x: 44, y: 12 };
const MARGIN = 16;

/** Beyond this many boxes and bends, dagre would hold the page up. */
const MOST_FOR_DAGRE = 400;
const GRID_WIDTH = 7;

export interface Arrow {
  readonly from: string;
  readonly to: string;
  readonly isConditional: boolean;
  /** As SVG has it. */
  readonly path: string;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  /** The top left corner of each job's box. */
  readonly corners: ReadonlyMap<string, Point>;
  readonly arrows: readonly Arrow[];
}

type Job = Pick<JobNode, 'name' | 'after'>;

interface Placing {
  readonly corners: ReadonlyMap<string, Point>;
  /** The middles of the gaps through which an arrow passes the columns between its ends. */
  readonly bends: (from: string, to: string) => readonly Point[];
}

export function layOut(jobs: readonly Job[]): Layout {
  const links = jobs.flatMap(({ name, after }) =>
    after.map(({ job, on }) => ({ from: job, to: name, isConditional: on !== 'success' })),
  );
  const ranks = ranksOf(jobs);
  const length = links.reduce((sum, { from, to }) => sum + (ranks.get(to) ?? 0) - (ranks.get(from) ?? 0), 0);
  const isSmall = jobs.length + length <= MOST_FOR_DAGRE;
  const placing =
    links.length === 0 ? inGrid(jobs) : isSmall ? untangled(jobs, links) : inColumns(jobs, ranks);
  const arrows = links.map((link) => ({ ...link, path: pathOf(placing, link) }));
  const points = [
    ...placing.corners.values(),
    ...links.flatMap(({ from, to }) => placing.bends(from, to).map(cornerOf)),
  ];
  return {
    width: Math.max(...points.map(({ x }) => x)) + BOX.width + MARGIN,
    height: Math.max(...points.map(({ y }) => y)) + BOX.height + MARGIN,
    corners: placing.corners,
    arrows,
  };
}

function untangled(jobs: readonly Job[], links: readonly Pick<Arrow, 'from' | 'to'>[]): Placing {
  const graph = new Graph();
  graph.setGraph({
    rankdir: 'LR',
    ranksep: GAP.x,
    nodesep: GAP.y,
    edgesep: GAP.y,
    marginx: MARGIN,
    marginy: MARGIN,
  });
  // dagre keeps nodes in plain objects, where a job named `constructor` would be found before it is added.
  const idOf = (name: string): string => `job ${name}`;
  for (const { name } of jobs) graph.setNode(idOf(name), { ...BOX });
  for (const { from, to } of links) graph.setEdge(idOf(from), idOf(to), {});
  layout(graph);
  // It is as likely to draw a graph upside down as in the plan's order.
  const roots = jobs.filter(({ after }) => after.length === 0);
  const levels = (roots.length > 1 ? roots : jobs).map(({ name }) => (graph.node(idOf(name)) as Point).y);
  const { height } = graph.graph() as { height: number };
  const upright = ({ x, y }: Point): Point => ({
    x,
    y: (levels[0] ?? 0) > (levels.at(-1) ?? 0) ? height - y : y,
  });
  return {
    corners: new Map(jobs.map(({ name }) => [name, cornerOf(upright(graph.node(idOf(name)) as Point))])),
    bends(from, to) {
      const { points } = graph.edge(idOf(from), idOf(to)) as { points: Point[] };
      // Every other point lies between two columns.
      return points
        .slice(1, -1)
        .filter((_, index) => index % 2 === 1)
        .map(upright);
    },
  };
}

/** Each job stands right of all that it waits for, and near them. Arrows may cross. */
function inColumns(jobs: readonly Job[], ranks: ReadonlyMap<string, number>): Placing {
  const columns: Job[][] = [];
  for (const job of jobs) (columns[ranks.get(job.name) ?? 0] ??= []).push(job);
  const corners = new Map<string, Point>();
  const levelOf = ({ after }: Job): number =>
    after.reduce((sum, { job }) => sum + (corners.get(job)?.y ?? 0) / after.length, 0);
  for (const [column, members] of columns.entries()) {
    members.sort((a, b) => levelOf(a) - levelOf(b));
    for (const [row, { name }] of members.entries()) corners.set(name, cell(column, row, GAP.x));
  }
  return { corners, bends: () => [] };
}

/** For jobs of which none waits for another. */
function inGrid(jobs: readonly Job[]): Placing {
  const cells = jobs.map(
    ({ name }, index) => [name, cell(index % GRID_WIDTH, Math.floor(index / GRID_WIDTH), GAP.y)] as const,
  );
  return { corners: new Map(cells), bends: () => [] };
}

function cell(column: number, row: number, gap: number): Point {
  return { x: MARGIN + column * (BOX.width + gap), y: MARGIN + row * (BOX.height + GAP.y) };
}

/** How long a chain of jobs comes before each. */
function ranksOf(jobs: readonly Job[]): Map<string, number> {
  const byName = new Map(jobs.map((job) => [job.name, job]));
  const ranks = new Map<string, number>();
  const rankOf = (name: string): number => {
    const rank =
      ranks.get(name) ?? Math.max(0, ...(byName.get(name)?.after ?? []).map(({ job }) => rankOf(job) + 1));
    ranks.set(name, rank);
    return rank;
  };
  for (const { name } of jobs) rankOf(name);
  return ranks;
}

function cornerOf({ x, y }: Point): Point {
  return { x: x - BOX.width / 2, y: y - BOX.height / 2 };
}

function pathOf({ corners, bends }: Placing, { from, to }: Pick<Arrow, 'from' | 'to'>): string {
  const [start, end] = [corners.get(from), corners.get(to)];
  if (!start || !end) return '';
  let [x, y] = [start.x + BOX.width, start.y + BOX.height / 2];
  let path = `M${x} ${y}`;
  for (const next of [...bends(from, to).map(cornerOf), end]) {
    const [middle, level] = [(x + next.x - 6) / 2, next.y + BOX.height / 2];
    [x, y, path] = [
      next.x + BOX.width,
      level,
      `${path}C${middle} ${y} ${middle} ${level} ${next.x - 6} ${level}`,
    ];
    path += next === end ? 'h5m-4-3.5l4 3.5l-4 3.5' : `H${x}`;
  }
  return path;
}
