import manifest from '../../../package.json' with { type: 'json' };
import { eventsRoute } from './events.ts';
import { forecastRoute } from './forecast.ts';
import { durationsRoute, listRunsRoute, tallyRoute } from './history.ts';
import { downloadRoute, searchRoute, windowRoute } from './logs.ts';
import { metricsRoute } from './metrics.ts';
import { openApiOf } from './openapi.ts';
import { pauseRoute, startRoute, unpauseRoute } from './plan-actions.ts';
import { listPlansRoute, planRoute } from './plans.ts';
import { type Route, route } from './route.ts';
import { markRoute, resumeRoute, stopRoute } from './run-actions.ts';
import { graphRoute, jobRoute, runRoute } from './runs.ts';

export const ROUTES: readonly Route[] = [
  listPlansRoute,
  planRoute,
  durationsRoute,
  startRoute,
  pauseRoute,
  unpauseRoute,
  listRunsRoute,
  runRoute,
  graphRoute,
  stopRoute,
  resumeRoute,
  jobRoute,
  markRoute,
  windowRoute,
  searchRoute,
  downloadRoute,
  tallyRoute,
  forecastRoute,
  eventsRoute,
  metricsRoute,
  route(
    {
      name: 'getOpenApi',
      method: 'GET',
      path: '/api/openapi.json',
      summary: 'This document.',
      reply: 'application/json',
    },
    () => openApiOf(ROUTES, manifest.version),
  ),
];
