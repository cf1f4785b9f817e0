import { adviceOn, type Rule } from './rule.ts'

export const noEncryption: Rule = {
  component: 'pbs',
  topic: 'encryption',
  check: ({ guests }) => adviceOn(guests.filter(({ encrypted }) => encrypted === false)),
}
