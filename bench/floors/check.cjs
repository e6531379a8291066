// `check.cjs <home>` asks the Pod whether an agent's skills have changed, and does nothing with the answers.
require('./pod.cjs')
  .openPod(process.argv[2])
  .revalidate()
  .then(() => process.exit())
