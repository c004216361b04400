// Package cputest runs tests and benchmarks on each vector tier.
package cputest

import "github.com/sirencast/sirencast/internal/sys/cpu"

// runner is what *testing.T and *testing.B share.
type runner[T any] interface {
	Run(name string, f func(T)) bool
}

// EachTier runs f as a subtest or sub-benchmark on every tier that this
// processor has. The tier is global, so the caller must not be parallel.
func EachTier[T runner[T]](t T, f func(T)) {
	for _, tier := range cpu.Supported() {
		With(tier, func() { t.Run(tier.String(), f) })
	}
}

// With runs f with the given tier active.
func With(tier cpu.Tier, f func()) {
	defer func(was cpu.Tier) { cpu.Active = was }(cpu.Active)
	cpu.Active = tier
	f()
}
