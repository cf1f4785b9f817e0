import { TOPICS } from '../../model/codes.ts'
import { CONTROLS } from '../../model/controls.ts'
import type { Control, Report } from '../../model/report/index.ts'
import type { Finding } from '../../model/report/items.ts'
import type { Facts } from '../checks/check.ts'
import { topicStatesOf } from './topics.ts'

export function controlReports(facts: Facts, findings: Finding[], survival: Report['survival']): Control[] {
  const stateOf = topicStatesOf(facts, findings, survival)
  const states = new Map(TOPICS.map((topic) => [topic, stateOf(topic)]))
  return CONTROLS.map(({ id, topics, power, ...names }) => {
    const having = (status: Control['status']) => topics.find((topic) => states.get(topic)?.status === status)
    const topic = having('not-met') ?? having('manual') ?? topics[0]
    const { status, why } = states.get(topic) ?? stateOf(topic)
    const decided = power === 'proves' || (power === 'refutes' && status === 'not-met')
    return { id, ...names, topic, status: decided ? status : 'manual', why, needsDocument: !decided }
  })
}
