package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestHelpPutsTheMainFlagsFirstAndLosesNone(t *testing.T) {
	for _, cmd := range new(app).root().Commands() {
		help := cmd.UsageString()
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if n := len(regexp.MustCompile(`(?m)^ +(-\w, )?--`+f.Name+` `).FindAllString(help, -1)); n != 1 && !f.Hidden {
				t.Errorf("%s lists --%s %d times", cmd.Name(), f.Name, n)
			}
		})
		_, first, _ := strings.Cut(help, "\nFlags:\n")
		first, _, _ = strings.Cut(first, "\n\n")
		for name := range strings.FieldsSeq(mainFlags[cmd.Name()]) {
			if !strings.Contains(first, "--"+name+" ") {
				t.Errorf("%s does not have --%s first", cmd.Name(), name)
			}
		}
		if n := strings.Count(first, "\n") + 1; n > 15 {
			t.Errorf("%s starts with %d flags", cmd.Name(), n)
		}
	}
}
