# Copy this to .github/workflows/proofs.yml. It expects your .vass files in proofs/, and a lock file made by
#   vassproof gate proofs --update
# Set the repository variable VASSPROOF_URL to the git URL of vassproof, with @commit to pin it.
name: proofs
on: [push, pull_request]
permissions:
  contents: read
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "vassproof[cvc5] @ git+$VASSPROOF_URL"
        env:
          VASSPROOF_URL: ${{ vars.VASSPROOF_URL }}
      - run: vassproof gate proofs --solver both --junit proofs.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: proofs
          path: proofs.xml
