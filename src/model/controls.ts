import type { Framework, Topic } from './codes.ts'

/**
 * How far the servers' data can decide a control. `proves`: it can be met or not met. `refutes`: it also needs
 * something that no API shows, such as a distant site, so it can only be found not met. `informs`: it needs a document
 * or a procedure, so it is always left to the auditor.
 */
type Power = 'proves' | 'refutes' | 'informs'

const FAMILIES = {
  'ISO 27001:2022': 'iso27001',
  NIS2: 'nis2',
  'NIS2 2024/2690': 'nis2',
  DORA: 'dora',
  'CIS v8': 'cis',
  'NIST CSF 2.0': 'nist-csf',
  'NIST 800-53 r5': 'nist-800-53',
  GDPR: 'gdpr',
  ANSSI: 'anssi',
  'SecNumCloud 3.2': 'secnumcloud',
} as const satisfies Record<string, Framework>

const control = (
  id: string,
  framework: keyof typeof FAMILIES,
  reference: string,
  topics: [Topic, ...Topic[]],
  power: Power = 'proves',
) => ({ id, family: FAMILIES[framework], framework, reference, topics, power })

export const CONTROLS = [
  control('iso-8.13', 'ISO 27001:2022', 'A.8.13', ['backups', 'integrity']),
  control('iso-5.30', 'ISO 27001:2022', 'A.5.30', ['restore-tests'], 'refutes'),
  control('iso-5.33', 'ISO 27001:2022', 'A.5.33', ['access', 'retention']),
  control('iso-8.6', 'ISO 27001:2022', 'A.8.6', ['capacity']),
  control('iso-8.14', 'ISO 27001:2022', 'A.8.14', ['resilience'], 'informs'),
  control('iso-8.24', 'ISO 27001:2022', 'A.8.24', ['encryption']),
  control('nis2-21.2c', 'NIS2', 'Art. 21(2)(c)', ['backups'], 'refutes'),
  control('eu-4.2.1', 'NIS2 2024/2690', '4.2.1', ['backups', 'copies']),
  control('eu-4.2.2', 'NIS2 2024/2690', '4.2.2', ['retention', 'access', 'copies'], 'refutes'),
  control('eu-4.2.3', 'NIS2 2024/2690', '4.2.3', ['integrity']),
  control('eu-4.2.6', 'NIS2 2024/2690', '4.2.6', ['restore-tests']),
  control('dora-12.1', 'DORA', 'Art. 12(1)', ['backups'], 'informs'),
  control('dora-12.2', 'DORA', 'Art. 12(2)', ['backups', 'restore-tests']),
  control('dora-12.6', 'DORA', 'Art. 12(6)', ['backups'], 'informs'),
  control('dora-12.7', 'DORA', 'Art. 12(7)', ['integrity'], 'informs'),
  control('cis-11.2', 'CIS v8', '11.2', ['backups']),
  control('cis-11.3', 'CIS v8', '11.3', ['access', 'encryption']),
  control('cis-11.4', 'CIS v8', '11.4', ['copies'], 'refutes'),
  control('cis-11.5', 'CIS v8', '11.5', ['restore-tests']),
  control('csf-ds11', 'NIST CSF 2.0', 'PR.DS-11', ['backups', 'access', 'restore-tests']),
  control('csf-rp03', 'NIST CSF 2.0', 'RC.RP-03', ['integrity']),
  control('csf-ir04', 'NIST CSF 2.0', 'PR.IR-04', ['capacity']),
  control('nist-cp9', 'NIST 800-53 r5', 'CP-9', ['backups']),
  control('nist-cp9.1', 'NIST 800-53 r5', 'CP-9(1)', ['integrity']),
  control('nist-cp9.2', 'NIST 800-53 r5', 'CP-9(2)', ['restore-tests']),
  control('nist-cp9.3', 'NIST 800-53 r5', 'CP-9(3), CP-9(5), CP-6', ['copies'], 'refutes'),
  control('nist-cp9.7', 'NIST 800-53 r5', 'CP-9(7)', ['access'], 'refutes'),
  control('nist-cp9.8', 'NIST 800-53 r5', 'CP-9(8)', ['encryption']),
  control('gdpr-32.1b', 'GDPR', 'Art. 32(1)(b)', ['resilience', 'integrity'], 'refutes'),
  control('gdpr-32.1c', 'GDPR', 'Art. 32(1)(c)', ['backups', 'restore-tests']),
  control('gdpr-32.1d', 'GDPR', 'Art. 32(1)(d)', ['restore-tests'], 'informs'),
  control('anssi-37', 'ANSSI', '37', ['backups'], 'refutes'),
  control('anssi-14', 'ANSSI', '14', ['copies', 'restore-tests'], 'refutes'),
  control('secnumcloud-12.5', 'SecNumCloud 3.2', '12.5', ['backups', 'access', 'copies', 'restore-tests'], 'refutes'),
]

export const controlsOf = (topic: Topic): string[] =>
  CONTROLS.filter(({ topics }) => topics.includes(topic)).map(({ framework, reference }) => `${framework} ${reference}`)
