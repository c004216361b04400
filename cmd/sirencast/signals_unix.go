//go:build unix

package main

import (
	"os"
	"syscall"
)

// deadly are the other signals that would end a Go program at once. A real fault is not
// delivered as one of them, and still does.
var deadly = []os.Signal{syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGILL, syscall.SIGTRAP, syscall.SIGSYS, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGSEGV}
