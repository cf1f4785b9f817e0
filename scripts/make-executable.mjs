import { chmodSync, readFileSync } from 'node:fs'

for (const file of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).bin)) chmodSync(file, 0o755)
