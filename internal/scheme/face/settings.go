package face

import (
	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
)

var (
	detectorSetting = codec.Setting{
		Name: "face-detector", Kind: codec.Path, Stages: codec.Sending | codec.Listening,
		Usage: "the YuNet face detector, an ONNX file (default: crop the middle)",
	}
	landmarksSetting = codec.Setting{
		Name: "face-landmarks", Kind: codec.Path, Stages: codec.Listening,
		Usage: "the 68-point landmark network, or its folder (default: train without it)",
	}
	greySetting = codec.Setting{
		Name: "grey", Default: "false", Stages: codec.Sending, Usage: "send small faces without colour, for the model to restore",
	}
	learnSetting = codec.Setting{
		Name: "learn", Default: "true", Stages: codec.Listening,
		Usage: "train on the full-size frames of face calls; --learn=false spares the processor",
	}
	switchSetting = codec.Setting{
		Name: "switch-after", Default: "30s", Kind: codec.Duration, Stages: codec.Sending,
		Usage: "when a face call with no model and no return path switches to small frames",
	}
	feedbackSetting = codec.Setting{
		Name: "feedback", Kind: codec.Path, Stages: codec.Sending | codec.Listening,
		Usage: "pipe or file on which the listener of a face call says that it has trained",
	}
)

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{NeedsModel: true, Settings: []codec.Setting{
		detectorSetting, landmarksSetting, greySetting, learnSetting, switchSetting, feedbackSetting, scheme.Analog,
	}}
}
