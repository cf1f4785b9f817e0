import { adviceOn, type Rule } from '../check.ts'

export const singleCopy: Rule = {
  component: 'pbs',
  topic: 'copies',
  check: ({ guests }) => adviceOn(guests.filter(({ copies, copiesComplete }) => copies === 1 && copiesComplete)),
}
