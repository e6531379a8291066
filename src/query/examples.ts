/** docs/reference/queries.md is generated from these. */
export const EXAMPLES = [
  {
    title: 'Which agents break if jq goes?',
    query: `SELECT ?agent ?skill {
  ?a dct:identifier ?agent; udfs:usesSkill ?s .
  ?s udfs:name ?skill .
  OPTIONAL { [] udfs:agent ?a; udfs:skillPackage ?s; udfs:pinnedRevision ?pinned }
  BIND (COALESCE(?pinned, ?s) AS ?used)
  ?used udfs:requiresBinary "jq" .
  FILTER NOT EXISTS { ?used udfs:alwaysEligible true }
} ORDER BY ?agent ?skill`,
  },
  {
    title: 'Which skills has no run loaded this month?',
    query: `SELECT ?skill {
  ?s a udfs:SkillPackage; udfs:name ?skill .
  FILTER NOT EXISTS {
    [] a udfs:AuditEntry; udfs:action "skill.load"; udfs:skillPackage ?s; dct:created ?at .
    FILTER (YEAR(?at) = YEAR(NOW()) && MONTH(?at) = MONTH(NOW()))
  }
} ORDER BY ?skill`,
  },
  {
    title: 'Which skills can no agent use?',
    query: `SELECT ?skill {
  ?s a udfs:SkillPackage; udfs:name ?skill .
  FILTER NOT EXISTS { [] udfs:usesSkill ?s }
} ORDER BY ?skill`,
  },
  {
    title: 'Which binaries does the library need most?',
    query: `SELECT ?binary (COUNT(DISTINCT ?s) AS ?skills) {
  ?s a udfs:SkillPackage; udfs:requiresBinary|udfs:requiresChoice/udfs:option ?binary .
} GROUP BY ?binary ORDER BY DESC(?skills) ?binary`,
  },
  {
    title: 'Which variables does each agent need?',
    query: `SELECT DISTINCT ?agent ?variable {
  [] dct:identifier ?agent; udfs:usesSkill/udfs:requiresVariable ?variable .
} ORDER BY ?agent ?variable`,
  },
  {
    title: 'Which pins are behind the current revision?',
    query: `SELECT ?agent ?skill {
  [] udfs:agent/dct:identifier ?agent; udfs:skillPackage ?s; udfs:pinnedRevision ?pinned .
  ?s udfs:name ?skill; udfs:currentRevision ?current .
  FILTER (?pinned != ?current)
} ORDER BY ?agent ?skill`,
  },
  {
    title: 'Which skills ship executable files?',
    query: `SELECT ?skill ?path {
  [] udfs:name ?skill; udfs:currentRevision/udfs:hasFile [ udfs:filePath ?path; udfs:executable true ] .
} ORDER BY ?skill ?path`,
  },
  {
    title: 'What did the audit find in the skills that agents use?',
    query: `SELECT DISTINCT ?skill ?severity ?rule ?file ?line {
  [] udfs:usesSkill [ udfs:name ?skill; udfs:currentRevision/udfs:hasFinding ?finding ] .
  ?finding udfs:severity ?severity; udfs:auditRule ?rule; udfs:filePath ?file; udfs:line ?line .
} ORDER BY ?skill ?file ?line`,
  },
  {
    title: 'Which skills fail when they are executed?',
    query: `SELECT ?skill (SUM(IF(?code = 0, 0, 1)) AS ?failed) (COUNT(*) AS ?executions) {
  [] a udfs:AuditEntry; udfs:action "skill.execute"; udfs:name ?skill; udfs:exitCode ?code .
} GROUP BY ?skill HAVING (SUM(IF(?code = 0, 0, 1)) > 0) ORDER BY DESC(?failed) ?skill`,
  },
  {
    title: 'Who uses what, as a graph?',
    query: `CONSTRUCT WHERE {
  ?agent foaf:name ?agentName; udfs:usesSkill ?skill .
  ?skill udfs:name ?skillName .
}`,
  },
]
