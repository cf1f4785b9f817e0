import { adviceOn, type Rule } from '../check.ts'

export const noEncryption: Rule = {
  component: 'pbs',
  topic: 'encryption',
  check: ({ guests }) => adviceOn(guests.filter(({ encrypted }) => encrypted === false)),
}
