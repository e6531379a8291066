#!/usr/bin/env node
import { runProgram } from './program.js'

// `skillpod list | head` closes the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

void runProgram(process.argv)
