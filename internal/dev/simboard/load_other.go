//go:build !linux

package simboard

import "testing"

func loadLibraries(testing.TB, string) {}
