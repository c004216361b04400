package scheme

import (
	"image"
	"runtime"
)

// IsVeryLarge reports whether a picture's memory matters more than its speed.
func IsVeryLarge(size image.Point) bool { return size.X*size.Y > 5<<20 }

// MakeRoom comes before a very large picture's big allocations, so that they take the place
// of garbage. The collector would only start on it after them.
func MakeRoom(size image.Point) {
	if IsVeryLarge(size) {
		runtime.GC()
	}
}
