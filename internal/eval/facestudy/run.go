package facestudy

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/face"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/link"
)

// Plan says what to measure.
type Plan struct {
	scheme.Job          // makes the model if it has Inputs; otherwise its Model is measured
	Sets       []string // each a video or a folder
	SNR        float64  // dB
	Folder     string   // for the results
	Report     func(fmt.Stringer) error
}

// Run measures a model on each set, and writes tables, plots and strips.
func Run(ctx context.Context, p Plan) error {
	modelPath := filepath.Join(p.Folder, "model.safetensors")
	if err := os.MkdirAll(p.Folder, 0o777); err != nil {
		return err
	}
	if err := atomicfile.Check(modelPath); err != nil {
		return err
	}
	cfg, err := face.TrainingConfig(p.Options)
	if err != nil {
		return err
	}
	bench := Bench{Options: link.Options{Options: p.Options}, SNR: p.SNR, Finder: cfg.Finder, Landmarks: cfg.Landmarks}
	if len(p.Inputs) > 0 {
		bench.Options.Model = nil
	}
	cropper, err := face.Cropper(bench.Options.Options)
	if err != nil {
		return err
	}
	sets := make([]Set, len(p.Sets))
	for i, input := range p.Sets {
		if sets[i], err = ReadSet(ctx, input, cropper, p.Say); err != nil {
			return err
		}
	}

	var report Report
	if len(p.Inputs) > 0 {
		trainer, frames, err := face.NewTrainer(ctx, p.Job, cropper)
		if err != nil {
			return err
		}
		loop := p.Loop
		loop.Checkpoint = "" // the stages before a resumption would be missing
		if report.Stages, err = Learn(ctx, trainer, frames, loop, sets[0]); err != nil {
			return err
		}
		bench.Options.Model = trainer.Model()
		if err := atomicfile.Write(modelPath, bench.Options.Model); err != nil {
			return err
		}
	}
	for _, set := range sets {
		result, err := bench.Measure(ctx, set, p.Bar("measuring"))
		if err != nil {
			return err
		}
		if err := p.Report(result); err != nil {
			return err
		}
		report.Results = append(report.Results, result)
	}
	report.Rates, err = Rates(ctx, bench.Options.Model, sets[0])
	if err = errors.Join(err, report.Write(p.Folder)); err == nil {
		p.Say("tables, plots and strips are in " + p.Folder)
	}
	return err
}
