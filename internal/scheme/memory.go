package scheme

import (
	"image"
	"runtime"
)

// MakeRoom comes before a very large picture's big allocations, so that they take the place
// of garbage. The collector would only start on it after them.
func MakeRoom(size image.Point) {
	if size.X*size.Y > 5<<20 {
		runtime.GC()
	}
}
