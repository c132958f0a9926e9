"""`svmkit export`"""

from argparse import Namespace

from svmkit._files.streams import replacing
from svmkit.cli._output import about, print_json, speaker
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.export import holds_onnx, to_onnx
from svmkit.persistence import load


def run(options: Namespace) -> None:
    model = load(options.model)
    try:
        with about(options.model):
            exported = to_onnx(model, dtype=options.dtype)
    except ImportError as error:
        raise ValueError(str(error)) from None
    check_outputs((options.output, Kind("an ONNX model", holds_onnx)), inputs=[options.model], force=options.force)
    with replacing(options.output) as file:
        file.write(exported.SerializeToString())
    inputs, outputs = ([each.name for each in side] for side in (exported.graph.input, exported.graph.output))
    if options.json:
        print_json({"output": options.output, "inputs": inputs, "outputs": outputs})
    speaker(options)(f"Saved {options.output}. It takes {', '.join(inputs)}, and gives {', '.join(outputs)}.")
