import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BOX, layOut } from '../../../src/monitor/page/run/layout.ts';

const graphs = (size) =>
  fc
    .array(fc.uniqueArray(fc.nat(1000), { maxLength: 3 }), { minLength: size, maxLength: size })
    .map((lists) =>
      lists.map((list, index) => ({
        name: `job ${index}`,
        after: [...new Set(index === 0 ? [] : list.map((each) => each % index))].map((each) => ({
          job: `job ${each}`,
          on: 'success',
        })),
      })),
    );

test.each([2, 15, 450])(
  'in a graph of %i jobs no boxes overlap, and each is right of those it waits for',
  (size) =>
    fc.assert(
      fc.property(graphs(size), (jobs) => {
        const { corners, width, height } = layOut(jobs.toReversed());
        const boxes = [...corners.values()];
        const overlaps = (a) =>
          boxes.some((b) => a !== b && Math.abs(a.x - b.x) < BOX.width && Math.abs(a.y - b.y) < BOX.height);
        const isOutside = ({ x, y }) => x < 0 || y < 0 || x + BOX.width > width || y + BOX.height > height;
        const isEarly = ({ name, after }) =>
          after.some(({ job }) => corners.get(job).x + BOX.width >= corners.get(name).x);
        expect([boxes.length, boxes.filter(overlaps), boxes.filter(isOutside), jobs.filter(isEarly)]).toEqual(
          [size, [], [], []],
        );
      }),
      { seed: 7, numRuns: 8 },
    ),
);
