package testenv

import (
	"flag"
	"testing"
)

// SeedRapid makes the property tests of a package repeatable, unless the
// command line gives -rapid.seed. Call it before rapid.Check.
func SeedRapid(t testing.TB) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() != "0" {
		return
	}
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
}
