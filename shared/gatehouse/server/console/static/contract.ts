/** What each call takes and gives, worked out from the OpenAPI document. Only types: this file is never served. */

import type { paths } from "api";

export type Path = keyof paths;
export type Method = "GET" | "PUT" | "POST" | "PATCH" | "DELETE";
export type PathFor<M extends Method> = keyof Routes[M] & Path;
export type MethodFor<P extends Path> = { [M in Method]: P extends PathFor<M> ? M : never }[Method];

/** A value that the user put in the address. It may stand for any query value, since the server checks it. */
export type FromAddress = string & { readonly fromAddress: true };

/** The values of the path and of the query, in one object. */
export type Params<M extends Method, P extends Path> = Route<M, P, "params">;
export type Body<M extends Method, P extends Path> = Route<M, P, "body">;
export type Reply<M extends Method, P extends Path> = Route<M, P, "reply">;

/** Refuses a field that `Wanted` lacks, at any depth. TypeScript alone does so only in a literal with no spread. */
export type Exact<T, Wanted> = T & NoInfer<Known<T, Wanted>>;

/** The body, if the route takes one, and then `Rest`. */
export type BodyThen<B, Wanted, Rest extends unknown[]> = [Wanted] extends [never]
  ? [body?: undefined, ...Rest]
  : [body: Exact<B, Wanted>, ...Rest];

/** The paths that the values for `P` can fill, such as a tenant's hold for the tenant. */
export type Beside<P extends Path> = { [Other in Path]: Names<Other> extends Names<P> ? Other : never }[Path];

export type Send = <M extends Method, P extends PathFor<M>, A extends Params<M, P>, B extends Body<M, P>>(
  method: M,
  path: P,
  params: Exact<A, Params<M, P>>,
  ...rest: BodyThen<B, Body<M, P>, [headers?: Route<M, P, "headers">]>
) => Promise<Reply<M, P>>;

export type Get = <P extends PathFor<"GET">, A extends Params<"GET", P>>(
  path: P,
  ...params: ReadParams<A, P>
) => Promise<Reply<"GET", P>>;

export type Pages = <P extends ListPath, A extends Params<"GET", P>>(
  path: P,
  ...params: ReadParams<A, P>
) => AsyncGenerator<Reply<"GET", P>>;

export type All = <P extends ListPath, A extends Params<"GET", P>>(
  path: P,
  ...params: ReadParams<A, P>
) => Promise<Field<Reply<"GET", P>, "items">>;

type Routes = {
  [M in Method]: {
    [P in Path as paths[P][Lowercase<M>] extends object ? P : never]: Described<paths[P][Lowercase<M>]>;
  };
};

interface Described<Operation> {
  params: Given<Operation, "path"> & Blankable<Given<Operation, "query">>;
  headers: Given<Operation, "header">;
  body: Json<Field<Operation, "requestBody">>;
  reply: Success<Field<Operation, "responses">>;
}

// With `infer`, TypeScript waits for the method and the path. Otherwise it tries every pair, which takes most of a minute.
type Route<M extends Method, P, Name extends string> =
  Routes[M] extends Record<P & string, Record<Name, infer T>> ? T : never;

type Field<T, Name> = T extends unknown ? (Name extends keyof T ? NonNullable<T[Name]> : never) : never;
type Json<Message> = Field<Field<Message, "content">, "application/json">;
type Success<Responses> = Json<Field<Responses, 200 | 201 | 202>> | (204 extends keyof Responses ? null : never);
type Names<P> = P extends `${string}{${infer Name}}${infer Rest}` ? Name | Names<Rest> : never;
type ListPath = { [P in PathFor<"GET">]: Reply<"GET", P> extends { items: unknown[] } ? P : never }[PathFor<"GET">];

type Given<Operation, Place> = OrNothing<Field<Field<Operation, "parameters">, Place>>;
type OrNothing<T> = [T] extends [never] ? object : T;

/** An optional query value may be null, which leaves it out. */
type Blankable<Query> = {
  [Name in keyof Query]: Query[Name] | FromAddress | (undefined extends Query[Name] ? null : never);
};

type ReadParams<A, P extends Path> =
  object extends Params<"GET", P> ? [params?: Exact<A, Params<"GET", P>>] : [params: Exact<A, Params<"GET", P>>];

type Known<T, Wanted> = unknown extends Wanted
  ? T
  : T extends string | number | boolean | null | undefined
    ? T
    : T extends (infer Item)[]
      ? Known<Item, Part<Wanted, number>>[]
      : { [Name in keyof T]: [Part<Wanted, Name>] extends [never] ? never : Known<T[Name], Part<Wanted, Name>> };
type Part<T, Name> = T extends object ? (Name extends keyof T ? T[Name] : never) : never;
