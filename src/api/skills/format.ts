// The page uses these too, so what they import needs nothing of Node's.
export { isDotFile } from '../../skill/file-rules.js'
export { describeKind } from '../../skill/needs/describe.js'
