import { z } from 'zod'
import { epoch } from '../model/fields.ts'
import { parseBoolean, splitList } from '../proxmox/property-string.ts'

// Schemas for the fields of API answers. PVE does not follow its own schema: a number may be a string, and a boolean
// may be 0, "1" or "". A field that a verdict depends on is strict, so a bad value rejects its row. The `maybe` schemas
// turn a bad value into null instead.

export const number = z.union([
  z.number(),
  z
    .string()
    .regex(/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i)
    .transform(Number)
    .pipe(z.number()),
])
export const string = z.union([z.string(), z.number().transform(String)])
export const vmid = number.pipe(z.int().positive())
export const time = number.pipe(epoch)
export const flag = z.union([
  z.boolean(),
  string.transform((text) => (text === '' ? false : parseBoolean(text))).pipe(z.boolean()),
])
export const list = string.transform(splitList)

/** A missing value becomes null. A bad value rejects the row. */
export const optional = <S extends z.ZodType>(schema: S) => schema.nullish().transform((value) => value ?? null)
export const optionalString = optional(string).transform((text) => text || null)

export const maybe = <S extends z.ZodType>(schema: S) => optional(schema).catch(null)
export const maybeNumber = maybe(number)
export const maybeFlag = maybe(flag)
export const maybeString = optionalString.catch(null)
/** Zero stands for "never". */
export const maybeTime = maybe(time).transform((seconds) => seconds || null)

/** A name that goes into a URL's path. */
export const pathName = z.string().regex(/^\w[\w.: -]*$/)
export const apiPath = (parts: TemplateStringsArray, ...names: (string | number)[]): string =>
  String.raw(parts, ...names.map(encodeURIComponent))

/** Keeps the rows of the given types and skips the others, since newer versions add new types. */
export const rowsOfType = <S extends z.ZodType>(types: string[], schema: S) =>
  z.preprocess((row, context) => {
    if (row === null) context.addIssue({ code: 'custom', message: 'expected an object' })
    const type = row instanceof Object && 'type' in row ? row.type : undefined
    return typeof type === 'string' && !types.includes(type) ? null : row
  }, schema.nullable())
