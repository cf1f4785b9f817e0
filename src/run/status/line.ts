import { basename } from 'node:path'
import { VERDICTS } from '../../model/codes.ts'
import { by } from '../../model/lists.ts'
import { shorten } from '../../render/i18n/text.ts'
import type { Translator } from '../../render/i18n/translator.ts'
import { totalsText } from '../../render/messages/summary.ts'
import type { Outcome } from '../context.ts'
import type { ClusterState, StatusQuery } from './cluster-states.ts'

type State = NonNullable<Outcome['pluginState']>
export interface Status {
  state: State
  line: string
}
type Clock = Pick<StatusQuery, 'now' | 'maxAge'>

/** The same order as Icinga's: a known critical problem matters more than an unknown state. */
const WORST_FIRST: State[] = ['CRITICAL', 'UNKNOWN', 'WARNING', 'OK']
/** With the performance data, this stays within the kilobyte that old NRPE agents pass on. */
const LONGEST_TEXT = 700
const LONGEST_NAME = 60

function stateOf(clusterState: ClusterState): State {
  if (clusterState.kind === 'unread') return 'WARNING'
  if (clusterState.kind !== 'reported') return 'UNKNOWN'
  const { verdicts, criticalFindings, complete, guestsByUrgency } = clusterState.night
  const { critical, warning } = guestsByUrgency ?? {
    critical: verdicts.unprotected,
    warning: verdicts['at-risk'] + verdicts.unknown,
  }
  if (critical > 0 || criticalFindings > 0) return 'CRITICAL'
  return warning > 0 || !complete || clusterState.unfinished ? 'WARNING' : 'OK'
}

function describe(clusterState: ClusterState, { now, maxAge }: Clock, translator: Translator): string {
  if (clusterState.kind === 'absent') return 'no report for a cluster with this name'
  const age = translator.format.duration(Math.abs(now - clusterState.at))
  switch (clusterState.kind) {
    case 'unread':
      return 'the last run could not read this cluster'
    case 'stale':
      return `no report in the last ${translator.format.duration(maxAge)} (the latest is ${age} old)`
    case 'future':
      return `the latest report is dated ${age} in the future, so check this host's clock`
    case 'damaged':
      return `cannot use ${basename(clusterState.path)}: ${clusterState.reason}`
    case 'reported': {
      const { verdicts, criticalFindings: critical, complete, guestsByUrgency } = clusterState.night
      const needingNoAction = guestsByUrgency?.info ?? 0
      const facts = [
        totalsText(verdicts, translator),
        needingNoAction > 0 && `no action needed for ${needingNoAction} of the guests that are not protected`,
        critical > 0 && `${critical} critical finding${critical > 1 ? 's' : ''}`,
        !complete && 'report incomplete',
        clusterState.unfinished && 'some report files could not be made',
        clusterState.hasFutureReport && 'a report dated in the future is ignored',
      ]
      return `${facts.filter(Boolean).join(', ')} (${age} ago)`
    }
  }
}

/**
 * The labels are always the same, which graphs need. Guests are counted only in clusters that have a recent, intact
 * report.
 */
function performanceData(clusterStates: ClusterState[], { now, maxAge }: Clock): string[] {
  const reported = clusterStates.filter((clusterState) => clusterState.kind === 'reported')
  if (reported.length === 0) return []
  const sum = (count: (night: (typeof reported)[number]['night']) => number) =>
    reported.reduce((total, { night }) => total + count(night), 0)
  const thresholds = { unprotected: ';0', 'at-risk': '0;', unknown: '0;', protected: ';', exempt: ';' }
  const incomplete = clusterStates.filter(
    (clusterState) => clusterState.kind !== 'reported' || !clusterState.night.complete,
  )
  const age = Math.max(0, ...reported.map(({ at }) => now - at))
  return [
    ...VERDICTS.map(
      (name) => `${name.replace('-', '_')}=${sum(({ verdicts }) => verdicts[name])};${thresholds[name]};0`,
    ),
    `critical_findings=${sum(({ criticalFindings }) => criticalFindings)};;0;0`,
    `incomplete=${new Set(incomplete.map(({ cluster }) => cluster)).size};0;;0`,
    `age=${age}s;;;0;${maxAge}`,
  ]
}

/** For Nagios, `|` starts the performance data and a line break starts the long output, so the text has neither. */
export const pluginLine = (state: State, text: string): string =>
  `BACKUPS ${state} - ${shorten(text.replaceAll('|', '/').replace(/\s/g, ' '), LONGEST_TEXT)}`

export function statusOf(clusterStates: ClusterState[], clock: Clock, translator: Translator): Status {
  const sorted = clusterStates.toSorted(
    by(
      (clusterState) => WORST_FIRST.indexOf(stateOf(clusterState)),
      ({ cluster }) => cluster ?? '',
    ),
  )
  const state = sorted[0] ? stateOf(sorted[0]) : 'UNKNOWN'
  const parts = sorted.map(
    (clusterState) =>
      `${shorten(clusterState.cluster ?? 'unnamed cluster', LONGEST_NAME)}: ${describe(clusterState, clock, translator)}.`,
  )
  const data = performanceData(clusterStates, clock)
  return { state, line: [pluginLine(state, parts.join(' ')), ...(data.length > 0 ? ['|', ...data] : [])].join(' ') }
}
