import type { z } from 'zod'
import type { Severity, Topic } from '../../model/codes.ts'
import type { Waiver } from '../../model/policy.ts'
import type { Component, Details, Finding, Step } from '../../model/report/items.ts'
import type { CheckInput, EarlierFinding } from './input.ts'

/** One thing that a check found. Its `component` and `topic` are those of the check, unless it gives its own. */
export interface Detection<Level extends Severity = Severity, Values = Details> {
  severity: Level
  subject: string | null
  host?: string | null
  vmids?: number[]
  component?: Component
  topic?: Topic
  details: Values
}

type FindingWith<Values> = Omit<Finding, 'details'> & { details: Values }

interface Traits {
  component: Component
  /** Links its findings to the compliance controls on that topic. */
  topic: Topic | null
  /**
   * What its findings are about, which decides where a report on several clusters shows them: this cluster (the
   * default), the settings and policy that all clusters share, or a conflict between clusters.
   */
  scope?: 'cluster' | 'settings' | 'between-clusters'
  /** It compares a date with the time of the report, so a wrong clock explains its findings. */
  dependsOnClock?: boolean
  /** Its action comes before the others that are equally urgent. */
  listedFirst?: boolean
  /** Its message already says why, so the report does not add the usual cause. */
  messageGivesCause?: boolean
}

interface Definition<Level extends Severity, Values extends Details> extends Traits {
  /** For a check whose findings each give their own topic: all those that they can give. */
  topics?: Topic[]
  /** The severities that its findings can have, worst first. */
  severities: Level[]
  /** The values that its message can use. */
  details: z.ZodType<Values>
  run: (input: CheckInput) => NoInfer<Detection<Level, Values>>[]
  /** A second pass, for what can only be found by looking at the findings of all checks. */
  runAfterOthers?: (findings: Finding[], input: CheckInput) => NoInfer<Detection<Level, Values>>[]
  /**
   * Whether the data behind an earlier finding was read tonight. If not, that finding is not called resolved.
   * Whatever this says, no finding is called resolved after a failed request to its host.
   */
  wasRead?: (earlier: EarlierFinding, input: CheckInput) => boolean
  /** The commands that fix or investigate a finding. */
  commands?: (finding: FindingWith<NoInfer<Values>>, input: CheckInput) => Step[]
  /** The findings of other checks that can be the cause of this one. The two are then one action. */
  causedBy?: {
    check: { code: string }
    when: (finding: FindingWith<NoInfer<Values>>, cause: Finding, input: CheckInput) => boolean
  }[]
  /** An extra condition on a waiver that names this finding's code and subject. */
  acceptsWaiver?: (finding: FindingWith<NoInfer<Values>>, waiver: Waiver, input: CheckInput) => boolean
}

/** A definition with its defaults filled in. Only `findings.ts` calls its functions, so that any of them may throw. */
export interface Check<Code extends string = string> extends Required<Traits> {
  code: Code
  /** Every topic that its findings can have. */
  topics: Topic[]
  severities: Severity[]
  details: z.ZodType<Details>
  /** The codes of the findings that can cause this one. */
  causeCodes: string[]
  run(input: CheckInput): Detection[]
  runAfterOthers(findings: Finding[], input: CheckInput): Detection[]
  wasRead(earlier: EarlierFinding, input: CheckInput): boolean
  commands(finding: Finding, input: CheckInput): Step[]
  /** The first of the candidates that is the cause of a finding. */
  causeAmong(candidates: Finding[], finding: Finding, input: CheckInput): Finding | undefined
  acceptsWaiver(finding: Finding, waiver: Waiver, input: CheckInput): boolean
}

/** Defines one kind of finding. The code is part of the contract with scripts and policies: never rename or remove one. */
export function defineCheck<Code extends string, Level extends Severity, Values extends Details>(
  code: Code,
  definition: Definition<Level, Values>,
): Check<Code> {
  const { component, topic, severities, details, causedBy = [] } = definition
  const typed = (finding: Finding): FindingWith<Values> => ({ ...finding, details: details.parse(finding.details) })
  return {
    code,
    component,
    topic,
    topics: definition.topics ?? (topic ? [topic] : []),
    severities,
    details,
    scope: definition.scope ?? 'cluster',
    dependsOnClock: definition.dependsOnClock ?? false,
    listedFirst: definition.listedFirst ?? false,
    messageGivesCause: definition.messageGivesCause ?? false,
    causeCodes: causedBy.map(({ check }) => check.code),
    run: definition.run,
    runAfterOthers: definition.runAfterOthers ?? (() => []),
    wasRead: definition.wasRead ?? (() => true),
    commands: (finding, input) => definition.commands?.(typed(finding), input) ?? [],
    acceptsWaiver: (finding, waiver, input) => definition.acceptsWaiver?.(typed(finding), waiver, input) ?? true,
    causeAmong(candidates, finding, input) {
      if (candidates.length === 0) return undefined
      const symptom = typed(finding)
      const isCause = (other: Finding) =>
        causedBy.some(({ check, when }) => check.code === other.code && when(symptom, other, input))
      return candidates.find(isCause)
    },
  }
}
