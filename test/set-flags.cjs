// NODE_OPTIONS takes few of V8's flags, so it preloads this.
require('node:v8').setFlagsFromString(process.env.TEST_V8_FLAGS)
