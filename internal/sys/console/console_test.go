package console_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/sys/console"
)

type result struct {
	Name string `json:"name"`
}

func (r result) String() string { return "name " + r.Name }

func TestTextStaysTextAndPipesGetNoBars(t *testing.T) {
	var out, messages strings.Builder
	c := console.New(&out, &messages)
	c.Status("listening")
	c.Progress("fitting")(1, 2)
	c.Fail(errors.Join(errors.New("a\x1b[2J"), errors.New("b")))
	err := c.Report(result{"x\x1b"})
	c.JSON = true
	if err := errors.Join(err, c.Report(result{"x\x1b"})); err != nil {
		t.Fatal(err)
	}
	if got, want := out.String(), `name x\x1b`+"\n"+`{"name":"x\u001b"}`+"\n"; got != want {
		t.Errorf("results: got %q, want %q", got, want)
	}
	if got, want := messages.String(), `sirencast: a\x1b[2J`+"\nsirencast: b\n"; got != want {
		t.Errorf("messages: got %q, want %q", got, want)
	}
}
