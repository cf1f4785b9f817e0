import { TOPICS } from '../../model/codes.ts'
import { CONTROLS } from '../../model/controls.ts'
import type { Control, Report } from '../../model/report/index.ts'
import type { Findings } from '../checks/findings.ts'
import type { CheckInput } from '../checks/input.ts'
import { topicStatesOf } from './topics.ts'

export function controlStatesOf(input: CheckInput, findings: Findings, survival: Report['survival']): Control[] {
  const stateOf = topicStatesOf(input, findings, survival)
  const states = new Map(TOPICS.map((topic) => [topic, stateOf(topic)]))
  return CONTROLS.map(({ id, topics, power, ...names }) => {
    const having = (status: Control['status']) => topics.find((topic) => states.get(topic)?.status === status)
    const topic = having('not-met') ?? having('manual') ?? topics[0]
    const { status, why } = states.get(topic) ?? stateOf(topic)
    const decided = power === 'proves' || (power === 'refutes' && status === 'not-met')
    return { id, ...names, topic, status: decided ? status : 'manual', why, needsDocument: !decided }
  })
}
