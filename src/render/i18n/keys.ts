import type { en } from '../../../locales/en/index.ts'

type KeysOf<Tree> = {
  [Key in keyof Tree & string]: Tree[Key] extends string ? Key : `${Key}.${KeysOf<Tree[Key]>}`
}[keyof Tree & string]

type GroupsOf<Tree> = {
  [Key in keyof Tree & string]: Tree[Key] extends string ? never : Key | `${Key}.${GroupsOf<Tree[Key]>}`
}[keyof Tree & string]

/** Such as `summary.question`. A key that the locales lack does not compile. */
export type MessageKey = KeysOf<typeof en>

/** The start of some keys, such as `summary` or `summary.headline`. */
export type MessageGroup = GroupsOf<typeof en>

/** The rest of each key in a group: `KeyIn<'severity'>` is `critical`, `warning` or `info`. */
export type KeyIn<Group extends MessageGroup, Key = MessageKey> = Key extends `${Group}.${infer Rest}` ? Rest : never

/** `Object.entries` for a table that is written in the source, and so has no keys but those of its type. */
export function entriesOf<Key extends string, Value>(table: Partial<Record<Key, Value>>): [Key, Value][] {
  const entries: [Key, Value][] = []
  for (const key in table) {
    const value: Value | undefined = table[key]
    if (value !== undefined) entries.push([key, value])
  }
  return entries
}
