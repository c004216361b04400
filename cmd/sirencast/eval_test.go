package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/eval"
)

func TestEval(t *testing.T) {
	s := newShell(t)
	s.write("empty.png")
	const line = "eval small.png empty.png -o out --scheme softcast --symbols 8k --sweeps snr --snr 5:15:10"
	if table := s.run(line).want(exitDone, "skipping empty.png").stdout; !strings.Contains(table, "15 dB\nsoftcast ") {
		t.Errorf("table %q", table)
	}
	if files := s.files("out"); len(files) != 8 || !slices.Contains(files, eval.ReportName) {
		t.Errorf("files %v", files)
	}

	var low, high eval.Mean
	objects := json.NewDecoder(strings.NewReader(s.run(line, "--json").want(exitDone, "0 trials run, 2 taken").stdout))
	s.check(objects.Decode(&low))
	s.check(objects.Decode(&high))
	if low.SNR != 5 || low.Pictures != 1 || high.PSNR < low.PSNR+3 || objects.More() {
		t.Errorf("got %v and %v", low, high)
	}
	s.run(line, "--profile", "hackrf").want(exitDone, "2 trials run, 0 taken")

	s.feed(nil, "eval small.png").want(exitUsage, "-o DIR")
	s.feed(nil, "eval small.png -o out --schemes sirn").want(exitUsage, "nearest is siren")
	s.feed(nil, "eval small.png -o out --schemes jpeg --sweeps depth").want(exitUsage, "nothing to measure")
	s.feed(nil, "eval small.png -o out --rate 1M").want(exitUsage, "rate")
	s.feed(nil, "eval empty.png -o out").want(exitFailed, "none of the pictures")
	s.feed(nil, "eval small.png -o out --schemes siren --sweeps snr --symbols 10").want(exitFailed, "budget is too small")
}
