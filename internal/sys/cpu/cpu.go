// Package cpu picks the vector tier that every kernel dispatches on.
package cpu

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	xcpu "golang.org/x/sys/cpu"
)

// Tier is a family of vector instructions.
type Tier int

// The tiers, by the width of their vectors. No processor has them all, so one
// tier does not imply those before it.
const (
	Portable Tier = iota // plain Go
	NEON                 // Advanced SIMD as in ARMv8.0, which every arm64 has
	AVX2                 // AVX2 and FMA
	AVX512               // AVX-512 F, DQ, BW and VL
)

// Variable is the environment variable that caps the tier.
const Variable = "SIRENCAST_SIMD"

var names = [...]string{Portable: "portable", NEON: "neon", AVX2: "avx2", AVX512: "avx512"}

func (t Tier) String() string { return names[t] }

// Active is the tier in use. Only tests change it, through cputest.
var Active, errVariable = capped(Supported(), os.Getenv(Variable))

// Check reports a value of Variable that names no tier.
func Check() error { return errVariable }

// Vectored returns how many of n values a kernel takes that works in whole
// blocks: none on the portable tier.
func Vectored(n, block int) int {
	if Active == Portable {
		return 0
	}
	return n - n%block
}

// Supported lists the tiers that this processor runs, slowest first.
func Supported() []Tier {
	x := &xcpu.X86
	switch {
	case runtime.GOARCH == "arm64":
		return []Tier{Portable, NEON}
	case runtime.GOARCH != "amd64" || !x.HasAVX2 || !x.HasFMA:
		return []Tier{Portable}
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return []Tier{Portable, AVX2, AVX512}
	default:
		return []Tier{Portable, AVX2}
	}
}

// capped returns the last of the supported tiers that is no wider than the named one.
func capped(supported []Tier, name string) (Tier, error) {
	best := supported[len(supported)-1]
	if name == "" {
		return best, nil
	}
	limit := Tier(slices.Index(names[:], strings.ToLower(name)))
	if limit < 0 {
		return best, fmt.Errorf("%s=%q names no vector tier; use one of %s", Variable, name, strings.Join(names[:], ", "))
	}
	for !slices.Contains(supported, limit) {
		limit--
	}
	return limit, nil
}
