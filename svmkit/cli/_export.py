"""`svmkit export`"""

from svmkit._files.streams import naming_errors, replacing
from svmkit.cli._output import Console, print_json
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.export import holds_onnx, to_onnx
from svmkit.persistence import load


def run(*, model_path: str, output: str, dtype: str, force: bool, console: Console) -> None:
    model = load(model_path)
    try:
        with naming_errors(model_path):
            exported = to_onnx(model, dtype=dtype)
    except ImportError as error:
        raise ValueError(str(error)) from None
    check_outputs((output, Kind("an ONNX model", holds_onnx)), inputs=[model_path], force=force)
    with replacing(output) as file:
        file.write(exported.SerializeToString())
    inputs = [each.name for each in exported.graph.input]
    outputs = [each.name for each in exported.graph.output]
    if console.json:
        print_json({"output": output, "inputs": inputs, "outputs": outputs})
    console.say(f"Saved {output}. It takes {', '.join(inputs)}, and gives {', '.join(outputs)}.")
