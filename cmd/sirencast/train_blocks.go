package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

func (a *app) trainBlocksCommand() *cobra.Command {
	return a.trainer(&cobra.Command{
		Use:   "blocks PICTURES... -o MODEL",
		Short: "Train a block autoencoder on pictures or folders",
		Long: `Train the network of the blocks scheme on pictures or folders of them. A step is
a scene of 1,024 blocks, and the default is 500. An interrupted run resumes from
MODEL.checkpoint.`,
		Example: `  sirencast train blocks photos/ --hidden 8 -o mine.safetensors
  sirencast tx photo.png --scheme blocks --model mine.safetensors -o out.cs8`,
		Args: arguments(1, -1),
	}, a.trainBlocks, "hidden", "tied", "duration")
}

type blocksTraining struct {
	Model      string  `json:"model_id"`
	Hidden     int     `json:"hidden"`
	RMSE       float64 `json:"rmse"`
	LinearRMSE float64 `json:"linear_rmse"`
	Steps      int     `json:"steps"`
	Resumed    int     `json:"resumed_steps"`
	Seconds    float64 `json:"seconds"`
}

func (t blocksTraining) String() string {
	text := fmt.Sprintf("model %s, 64-%d-64: RMSE %.2f (best linear code %.2f) after %d steps in %.1f s",
		t.Model, t.Hidden, t.RMSE, t.LinearRMSE, t.Steps, t.Seconds)
	if t.Resumed > 0 {
		text += fmt.Sprintf(", resumed at step %d", t.Resumed)
	}
	return text
}

func (a *app) blocksPool(ctx context.Context, inputs []string) (blocks.Pool, error) {
	paths, err := picture.List(inputs...)
	if err != nil {
		return nil, err
	}
	return blocks.LoadPool(ctx, paths, a.console.Progress("reading"))
}

func (a *app) trainBlocks(ctx context.Context, inputs []string) error {
	pool, err := a.blocksPool(ctx, inputs)
	if err != nil {
		return err
	}
	s, loop := a.settings, a.training()
	trainer := blocks.NewTrainer(pool, blocks.Recipe{Hidden: s.Hidden, Tied: s.Tied, Rate: blocks.DefaultRate}, s.Seed)
	o, err := trainer.Run(ctx, loop)
	if err != nil {
		return trainingError(err)
	}
	file := trainer.Ordered().Marshal()
	_, id, err := blocks.ParseModel(file)
	if err != nil {
		return err
	}
	if err := atomicfile.Write(a.output, file); err != nil {
		return err
	}
	if err := loop.Discard(); err != nil {
		return err
	}
	return a.console.Report(blocksTraining{
		fmt.Sprintf("%08x", id), s.Hidden, trainer.RMSE(), trainer.LinearRMSE(), o.Steps, o.Resumed, o.Elapsed.Seconds(),
	})
}
