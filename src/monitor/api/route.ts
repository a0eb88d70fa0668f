// A route is declared once: its schemas check the request, type the handler and make the OpenAPI document.
import type { FastifyReply, FastifyRequest } from 'fastify';
import * as z from 'zod/mini';
import english from 'zod/v4/locales/en.js';
import { didYouMean } from '../../plan/suggest.ts';
import type { Store } from '../../store/store.ts';
import type { GivenSecrets } from '../given-secrets.ts';
import type { PlanFiles } from '../plan-files.ts';
import { Refusal } from '../refusal.ts';
import type { Watcher } from '../watcher.ts';

export interface Services {
  readonly store: Store;
  readonly files: PlanFiles;
  readonly secrets: GivenSecrets;
  readonly watcher: Watcher;
}

type Fields = z.core.$ZodShape;
type Parsed<Shape extends Fields> = z.output<z.ZodMiniObject<Shape, z.core.$strict>>;

interface Declaration<Params extends Fields, Query extends Fields, Body extends Fields, Reply> {
  readonly name: string;
  readonly method: 'GET' | 'POST';
  readonly path: string;
  readonly summary: string;
  readonly params?: Params;
  readonly query?: Query;
  readonly body?: Body;
  readonly status?: 202;
  /** A schema for JSON, else the media type. */
  readonly reply: z.ZodMiniType<Reply> | string;
}

interface Call<Params extends Fields, Query extends Fields, Body extends Fields> extends Services {
  readonly params: Parsed<Params>;
  readonly query: Parsed<Query>;
  readonly body: Parsed<Body>;
  readonly request: FastifyRequest;
  readonly response: FastifyReply;
}

export interface Route extends Declaration<Fields, Fields, Fields, unknown> {
  serve(services: Services, request: FastifyRequest, response: FastifyReply): Promise<unknown>;
}

export function route<
  Params extends Fields = {},
  Query extends Fields = {},
  Body extends Fields = {},
  Reply = unknown,
>(
  declaration: Declaration<Params, Query, Body, Reply>,
  handle: (call: Call<Params, Query, Body>) => Promise<NoInfer<Reply>> | NoInfer<Reply>,
): Route {
  const readParams = readerOf('The path', declaration.params);
  const readQuery = readerOf('The query', declaration.query);
  const readBody = readerOf('The body', declaration.body);
  return {
    ...declaration,
    async serve(services, request, response) {
      const params = readParams(request.params);
      const query = readQuery(request.query);
      const reply = await handle({
        ...services,
        params,
        query,
        body: readBody(request.body),
        request,
        response,
      });
      if (typeof declaration.reply === 'string') response.type(declaration.reply);
      return response.code(declaration.status ?? 200).send(reply);
    },
  };
}

const { localeError } = english();

function readerOf<Shape extends Fields>(
  part: string,
  fields = {} as Shape,
): (input: unknown) => Parsed<Shape> {
  const schema = z.strictObject(fields);
  return (input) => {
    const result = schema.safeParse(input ?? {}, { error: localeError });
    if (result.success) return result.data;
    const problems = result.error.issues.map((issue) => {
      if (issue.code !== 'unrecognized_keys')
        return `${part}${issue.path.length > 0 ? `'s "${issue.path.join('.')}"` : ''}: ${issue.message}.`;
      const [key = ''] = issue.keys;
      return `${part} has no "${key}"${didYouMean(key, Object.keys(fields)) || '.'}`;
    });
    throw new Refusal('invalid', problems.slice(0, 10).join('\n'));
  };
}
