package station

import "io"

// guarded opens a radio. Windows has no signal that stops a process.
func guarded[R io.Closer](open func() (R, error)) (R, error) { return open() }
