import { lexer } from 'marked'

// This is a worker, so that Markdown made to stall a parser cannot freeze the page.
addEventListener('message', ({ data }: MessageEvent<string>) => {
  try {
    // Started is not finished: the page times only the parsing, not the download of this file.
    postMessage('started')
    postMessage(lexer(data))
  } catch {
    // Nested too deeply. The page shows the plain text.
    postMessage(null)
  }
})
