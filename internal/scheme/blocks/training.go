package blocks

import (
	"context"
	"fmt"

	"github.com/sirencast/sirencast/internal/scheme"
)

// Training implements scheme.Trainable.
func (Scheme) Training() scheme.Training {
	return scheme.Training{
		Inputs: "PICTURES...",
		Short:  "Train a block autoencoder on pictures or folders",
		Long: `Train the network of the blocks scheme on pictures or folders of them. A step is
a scene of 1,024 blocks, and the default is 500. An interrupted run resumes from
MODEL.checkpoint.`,
		Example: `  sirencast train blocks photos/ --hidden 8 -o mine.safetensors
  sirencast tx photo.png --scheme blocks --model mine.safetensors -o out.cs8`,
		Settings: []string{"hidden", "tied", "duration"},
		Run:      trainModel,
	}
}

type report struct {
	Model      string  `json:"model_id"`
	Hidden     int     `json:"hidden"`
	RMSE       float64 `json:"rmse"`
	LinearRMSE float64 `json:"linear_rmse"`
	Steps      int     `json:"steps"`
	Resumed    int     `json:"resumed_steps"`
	Seconds    float64 `json:"seconds"`
}

func (t report) String() string {
	text := fmt.Sprintf("model %s, 64-%d-64: RMSE %.2f (best linear code %.2f) after %d steps in %.1f s",
		t.Model, t.Hidden, t.RMSE, t.LinearRMSE, t.Steps, t.Seconds)
	if t.Resumed > 0 {
		text += fmt.Sprintf(", resumed at step %d", t.Resumed)
	}
	return text
}

func trainModel(ctx context.Context, job scheme.Job) ([]byte, fmt.Stringer, error) {
	pool, err := LoadPool(ctx, job.Inputs, job.Bar("reading"))
	if err != nil {
		return nil, nil, err
	}
	recipe := Recipe{Hidden: job.Settings.Int(hiddenSetting), Tied: job.Settings.Bool(tiedSetting), Rate: DefaultRate}
	trainer := NewTrainer(pool, recipe, job.Seed)
	o, err := trainer.Run(ctx, job.Loop)
	if err != nil {
		return nil, nil, err
	}
	file := trainer.Ordered().Marshal()
	_, id, err := ParseModel(file)
	return file, report{scheme.ModelID(id), recipe.Hidden, trainer.RMSE(), trainer.LinearRMSE(), o.Steps, o.Resumed, o.Elapsed.Seconds()}, err
}
