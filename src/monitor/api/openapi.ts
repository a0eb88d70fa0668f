import * as z from 'zod/mini';
import type { Route } from './route.ts';
import { problem, SHAPES } from './shapes.ts';

type Fields = z.core.$ZodShape;

const referenceTo = (id: string): string => `#/components/schemas/${id}`;

export function openApiOf(routes: readonly Route[], version: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = operationOf(route);
  const { schemas } = z.toJSONSchema(SHAPES, { uri: referenceTo, io: 'input' });
  return {
    openapi: '3.1.0',
    info: { title: 'mgp monitor', version },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      schemas: Object.fromEntries(Object.entries(schemas).map(([id, schema]) => [id, embedded(schema)])),
    },
  };
}

function operationOf({ name, summary, params, query, body, status, reply }: Route): object {
  return {
    operationId: name,
    summary,
    parameters: [...parametersOf('path', params), ...parametersOf('query', query)],
    requestBody: body && { content: { 'application/json': { schema: schemaOf(body) } } },
    responses: {
      [status ?? 200]: { description: status ? 'Under way' : 'Done', content: contentOf(reply) },
      default: { description: 'Refused', content: contentOf(problem) },
    },
  };
}

function parametersOf(place: 'path' | 'query', fields: Fields = {}): object[] {
  const { properties = {}, required = [] } = schemaOf(fields);
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

function contentOf(reply: Route['reply']): object {
  if (typeof reply === 'string') return { [reply.replace(/;.*/, '')]: {} };
  return { 'application/json': { schema: { $ref: referenceTo(SHAPES.get(reply)?.id ?? '') } } };
}

function schemaOf(fields: Fields): z.core.JSONSchema.BaseSchema {
  return embedded(z.toJSONSchema(z.strictObject(fields), { io: 'input' }));
}

function embedded(schema: z.core.JSONSchema.BaseSchema): typeof schema {
  return { ...schema, $schema: undefined, $id: undefined };
}
