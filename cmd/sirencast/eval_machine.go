package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/eval/machinestudy"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

func (a *app) evalMachineCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "machine PICTURES [MODEL...] --recogniser FILE.onnx -o DIR",
		Short: "Measure mAP or mIoU against bits a pixel, beside JPEG and digital",
		Long: `Measure what a recognition model makes of a folder of pictures after JPEG, digital
and each machine MODEL (or the built-in one): mAP or mIoU against bits a pixel,
BD-rates with bootstrap intervals, and maps of where the bits went. A model that was
trained for no recogniser is also steered, as by tx --recogniser, which takes about 2 s
a picture and rate. One trained with --alpha 0 also gets a region of interest.

The labels of images/A.jpg are boxes/A.txt or labels/A.txt in YOLO's form, or
masks/A.png with 1 for a person. Without labels, the recogniser's answers to the
originals stand in for them.`,
		Example: "  sirencast eval machine coco/images/val2017 task.safetensors aux.safetensors --recogniser FastestDet.onnx -o results/",
		Args:    arguments(1, -1),
	}
	a.outputFlag(cmd, "folder for the results")
	rates := cmd.Flags().Float64Slice("bpp", machinestudy.DefaultRates(), "budgets in bits a pixel")
	cmd.Flags().Lookup("bpp").DefValue = fmt.Sprint(*rates)
	steerFor := cmd.Flags().String("steer-for", "", "ONNX file that the sender has, if that is not --recogniser")
	return a.command(cmd, func(ctx context.Context, args []string) error {
		return a.evalMachine(ctx, args[0], args[1:], *steerFor, slices.Compact(slices.Sorted(slices.Values(*rates))))
	}, []string{"recogniser", "seed", "json"})
}

func (a *app) evalMachine(ctx context.Context, pictures string, models []string, steerFor string, rates []float64) (err error) {
	const leastRate, mostRate = 0.01, 8.0
	switch {
	case a.Output == "" || a.Output == "-":
		return usage.New("say where the results go: -o DIR")
	case a.Settings.Recogniser == "":
		return usage.New("say which network judges the pictures: --recogniser FILE.onnx")
	case len(rates) < 2 || !(rates[0] >= leastRate && slices.Max(rates) <= mostRate):
		return usage.Wrap(fmt.Errorf("--bpp needs two or more rates from %g to %g", leastRate, mostRate))
	}
	plan := machinestudy.Plan{Rates: rates, Seed: a.Settings.Seed, Progress: a.Console.Progress("measuring")}
	if plan.Recogniser, err = recognise.Load(a.Settings.Recogniser); err != nil {
		return err
	}
	if steerFor != "" {
		if plan.SteerFor, err = recognise.Load(steerFor); err != nil {
			return err
		}
	}
	if len(models) == 0 {
		models = []string{a.Settings.Model}
	}
	if plan.Arms, err = machinestudy.LoadArms(models); err != nil {
		return err
	}
	if err := os.MkdirAll(a.Output, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder: %w", err)
	}
	if err := atomicfile.Check(filepath.Join(a.Output, "points.csv")); err != nil {
		return err
	}
	results, err := machinestudy.Run(ctx, plan, []string{pictures})
	if err != nil {
		return err
	}
	if err := results.Save(a.Output); err != nil {
		return err
	}
	if results.Unlabelled > 0 {
		a.Console.Say(fmt.Sprintf("%d of %d pictures have no labels, and count only for agreement with the recogniser's answers to the originals",
			results.Unlabelled, results.Pictures))
	}
	if !a.Settings.JSON {
		return a.Console.Print(results.Table()...)
	}
	for _, record := range results.Records() {
		if err := a.Console.Report(record); err != nil {
			return err
		}
	}
	return nil
}
