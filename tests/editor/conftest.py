from types import SimpleNamespace

import pytest_asyncio
import pytest_lsp
from editing import SERVER, Buffer, new_client
from lsprotocol import types


@pytest_lsp.fixture(scope="module", config=pytest_lsp.ClientServerConfig(SERVER, new_client))
async def client(lsp_client: pytest_lsp.LanguageClient):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


@pytest_asyncio.fixture(loop_scope="module")
async def edit(client, tmp_path):
    """Opens a text that is not on disk, and waits for its check."""
    buffers = []

    async def opened(text, name="main.vass", uri=None):
        path = SimpleNamespace(as_uri=lambda: uri) if uri else tmp_path / name
        buffers.append(buffer := Buffer(client, path, text))
        buffer.first_checked = await buffer.settled()
        return buffer

    yield opened
    for buffer in buffers:
        buffer.close()
    assert client.messages == []
