package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

func TestBlocksFromTrainingToReception(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("train blocks cat.png --hidden 8 --tied --steps 100 -o mine.safetensors")
	if slices.Contains(s.files("."), "mine.safetensors.checkpoint") {
		t.Error("the checkpoint is left")
	}
	const send = "tx cat.png --scheme blocks --symbols 30k --rate 2M --model mine.safetensors"
	s.run(send + " -o named.cs8")
	s.feed(nil, "rx named.cs8 --rate 2M -o none.png").want(exitFailed, "--model")
	s.run("rx named.cs8 --rate 2M --model mine.safetensors -o named.png")
	s.atLeast("the PSNR", s.psnr("cat.png", "named.png"), 29)

	s.run(send + " --analog --send-model -o sent.cs8")
	s.run("rx sent.cs8 --rate 2M -o sent.png")
	s.atLeast("the PSNR", s.psnr("cat.png", "sent.png"), 29)
}

func TestEvalBlocks(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	findings := map[string]float64{}
	for line := range strings.Lines(s.run("eval blocks small.png --train cat.png --steps 10 --json -o out").stdout) {
		var f struct {
			Measure string
			Value   float64
		}
		s.check(json.Unmarshal([]byte(line), &f))
		findings[f.Measure] = f.Value
	}
	s.atLeast("the linear code's PSNR", findings["64-16-64 linear, PSNR before quantisation"], 28)
	s.atLeast("the gain from ordering", findings["ordered, mean: 8 of 16 units dropped"]-findings["as trained, mean: 8 of 16 units dropped"], 1)
	for _, name := range strings.Fields("summary.csv quality.csv schedules.png dropping.csv dropping.png similarity.csv weights.png symmetric.png") {
		if len(s.read("out/"+name)) == 0 {
			t.Errorf("%s is empty", name)
		}
	}
}
