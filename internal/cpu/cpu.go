// Package cpu picks the vector tier that every kernel dispatches on.
package cpu

import (
	"fmt"
	"os"
	"slices"
	"strings"

	xcpu "golang.org/x/sys/cpu"
)

// Tier is a family of vector instructions.
type Tier int

// The tiers, from slowest to fastest.
const (
	Portable Tier = iota // plain Go
	AVX2                 // AVX2 and FMA
	AVX512               // AVX-512 F, DQ, BW and VL
)

// Variable is the environment variable that caps the tier.
const Variable = "SIRENCAST_SIMD"

var names = [...]string{Portable: "portable", AVX2: "avx2", AVX512: "avx512"}

func (t Tier) String() string { return names[t] }

// Active is the tier in use. Only tests change it, through cputest.
var Active, errVariable = capped(best(), os.Getenv(Variable))

// Check reports a value of Variable that names no tier.
func Check() error { return errVariable }

// Supported lists the tiers that this processor runs, slowest first.
func Supported() []Tier { return []Tier{Portable, AVX2, AVX512}[:best()+1] }

func best() Tier {
	x := &xcpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA:
		return Portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return AVX512
	default:
		return AVX2
	}
}

func capped(t Tier, name string) (Tier, error) {
	if name == "" {
		return t, nil
	}
	limit := slices.Index(names[:], strings.ToLower(name))
	if limit < 0 {
		return t, fmt.Errorf("%s=%q names no vector tier; use one of %s", Variable, name, strings.Join(names[:], ", "))
	}
	return min(t, Tier(limit)), nil
}
