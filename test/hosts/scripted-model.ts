// A Pi extension. Its model makes the tool calls in $SCRIPT, one a turn, and $TRANSCRIPT gets what it saw and every
// HTTP request of the process. `{dir}` in a call stands for the folder of the stubs.
import { subscribe } from 'node:diagnostics_channel'
import { writeFileSync } from 'node:fs'
import { fauxAssistantMessage, fauxProvider, fauxToolCall } from '@earendil-works/pi-ai'

export default function scriptedModel(pi) {
  const transcript = { requests: [], turns: [] }
  const save = () => writeFileSync(process.env.TRANSCRIPT, JSON.stringify(transcript))
  subscribe('http.client.request.start', ({ request }) => transcript.requests.push(request.path))
  const turn = (call) => (context) => {
    transcript.turns.push(context.messages)
    save()
    const dir = /<location>([^<]*skillpod-run-[^<]*)\/[^/]+\/SKILL.md/.exec(JSON.stringify(context))?.[1]
    if (!call) return fauxAssistantMessage('done')
    const input = JSON.parse(JSON.stringify(call[1]).replaceAll('{dir}', dir))
    return fauxAssistantMessage(fauxToolCall(call[0], input), { stopReason: 'toolUse' })
  }
  const faux = fauxProvider({ provider: 'faux', models: [{ id: 'scripted' }] })
  const script = JSON.parse(process.env.SCRIPT)
  faux.setResponses([...script, undefined, undefined].map(turn))
  pi.registerProvider(faux.provider)
  pi.on('session_shutdown', save)
}
