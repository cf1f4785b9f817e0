import actions from './actions.json' with { type: 'json' }
import anomalies from './anomalies.json' with { type: 'json' }
import controls from './controls.json' with { type: 'json' }
import findings from './findings.json' with { type: 'json' }
import messages from './messages.json' with { type: 'json' }
import period from './period.json' with { type: 'json' }
import report from './report.json' with { type: 'json' }

export const en = { ...actions, ...anomalies, ...controls, ...findings, ...messages, ...period, ...report }
