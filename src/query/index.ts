// The package's `skillpod/query`. Each export is a promise for good. docs/query.md describes them.
export { agentsOf, findSkills, type SkillFilter } from './find.js'
export { type Pattern, rdflibStore, select } from './patterns.js'
export { type SparqlAnswer, type SparqlOptions, sparql } from './sparql.js'
